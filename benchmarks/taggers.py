"""The taggers other than the CRF: what the gazetteer of `build` gains them, and their own ideas."""

from dataclasses import replace
from functools import partial

from benchmarks import gains
from benchmarks.common import (
    JAPANESE,
    clusters,
    compare,
    corpus,
    data,
    f1,
    measure,
    read_text,
    run_steps,
    tagged,
    timed,
    use_one_core,
)
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize
from ner.methods import WITHOUT_EXTRAS
from ner.taggers.similar.vectors import context_vectors
from ner.training import train_on

TIMED_CHARACTERS = 1_000_000


def folds(folder):
    for model in ("hmm", "rules", "tree", "similar"):
        gains.compare(folder, {model: [clusters(folder)]}, models=[model])


def bottom_up_folds(folder):
    """Without the comparison model, which takes four fifths of the training."""
    listed = {"bottom-up": [clusters(folder)]}
    gains.compare(folder, listed, models=["bottom-up"], options={"comparison": False})


def _train(name, model, gazetteers=(), raw=(), **options):
    return train_on(corpus(name).sentences[0], model, gazetteers, raw, options=options)


def _is_long(span):
    return len(analyse(normalize(span.text)).words) >= 3


def _comparison_row(gazetteers, name):
    dev, tagger = corpus(name).sentences[1], _train(name, "bottom-up", gazetteers, comparison=True)
    summing = type(tagger)(tagger.setup, replace(tagger.options, comparison=False), tagger.state)
    found, crf = tagged(tagger, dev), tagged(_train(name, "crf", gazetteers), dev)
    return (
        f"{name}: from summing to comparing {compare(tagged(summing, dev), found)}; "
        f"from the CRF, on 3+ morphemes {compare(crf, found, _is_long)}"
    )


def comparison(folder):
    print(*parallel_map(partial(_comparison_row, [clusters(folder)]), JAPANESE), sep="\n")


def _similar_row(gazetteers, raw, name):
    plain, mapped, both = (
        tagged(_train(name, "similar", *given), corpus(name).sentences[1])
        for given in ([], [[], raw], [gazetteers, raw])
    )
    return f"{name}: raw text {compare(plain, mapped)}; then the gazetteer {compare(mapped, both)}"


def similar(folder):
    raw = [data("raw")]
    context_vectors(raw, "ja", None)  # counted once, for the processes that follow
    print(*parallel_map(partial(_similar_row, [clusters(folder)], raw), JAPANESE), sep="\n")


def speed(folder):
    """Training on `wac` with the gazetteer, and the whole `tag` command, on one core."""
    use_one_core()
    (text := folder / "timed.txt").write_text(read_text("raw/jaquad.*")[:TIMED_CHARACTERS])
    for model in WITHOUT_EXTRAS:
        seconds, tagger = timed(_train, "wac", model, [clusters(folder)])
        tagger.save(path := folder / f"{model}.ner")
        on_dev = f1(tagger, corpus("wac").sentences[1])["f1"]
        usage = measure("tag", path, text, "--workers", 1, "-o", folder / "now.jsonl")
        print(
            f"{model}: F1 {on_dev:.1f} on dev after {seconds:.0f} s of training; "
            f"{TIMED_CHARACTERS / usage.seconds:,.0f} characters a second, {usage}"
        )


if __name__ == "__main__":
    run_steps([folds, bottom_up_folds, comparison, similar, speed])
