"""The transformer and the CRF that it teaches, on `stockmark`. It needs the extra `transformer`."""

from collections import Counter, defaultdict

import meikan
import ner
from benchmarks.common import (
    characters_a_second,
    clusters,
    compare,
    corpus,
    data,
    f1,
    run_steps,
    tagged,
    timed,
    use_one_core,
)
from meikan_core.text.units import Span
from ner.evaluation.scoring import score

RAW = "wikipedia-sample", "jaquad", "jsquad", "wikinews"


def _trained(folder, name, **options):
    if not (path := folder / f"{name}.ner").exists():
        train = corpus("stockmark").train
        seconds, _ = timed(lambda: meikan.train(train, output=path, **options))
        print(f"{name}: trained in {seconds / 60:.1f} minutes")
    return ner.load(path)


def _taggers(folder):
    listed, raw = [clusters(folder)], [data(f"raw/{name}.*") for name in RAW]
    crf = _trained(folder, "crf", gazetteers=listed)
    teacher = _trained(folder, "transformer", model="transformer")
    taught = _trained(folder, "taught", teacher=teacher, raw=raw, gazetteers=listed)
    return {"crf": crf, "transformer": teacher, "taught": taught}


def scores(folder):
    taggers, dev = _taggers(folder), corpus("stockmark").sentences[1]
    found = {name: tagged(tagger, dev) for name, tagger in taggers.items()}
    for name in ("transformer", "taught"):
        print(f"from crf to {name}: {compare(found['crf'], found[name])}")
    both = meikan.combine([taggers["transformer"], taggers["crf"]], output=folder / "both.ner")
    print(f"transformer+crf, which brings in the gazetteer: {f1(both, dev)['f1']:.1f}")


def speed(folder):
    use_one_core()
    lines = [each.text for each in corpus("stockmark").sentences[1]]
    for name, tagger in _taggers(folder).items():
        tagger.tag_document(lines[:400])
        print(f"{name}: {characters_a_second(tagger, lines):,.0f} characters a second")


def ginza(folder):
    """It was not trained on this corpus. Each of its labels is read as what it most often is in train."""
    import spacy

    use_one_core()
    nlp, (train, dev) = (
        spacy.load("ja_ginza", enable=["tok2vec", "ner"]),
        corpus("stockmark").sentences,
    )
    votes = defaultdict(Counter)
    for gold, document in zip(train, nlp.pipe(each.text for each in train), strict=True):
        answers = {(e.start, e.end): e.label for e in gold.entities}
        for each in document.ents:
            votes[each.label_][answers.get((each.start_char, each.end_char))] += 1
    labels = {
        theirs: ours
        for theirs, counts in votes.items()
        for ours, count in reversed(counts.most_common())
        if ours and 4 * count >= counts.total()
    }
    seconds, documents = timed(lambda: list(nlp.pipe(each.text for each in dev)))
    found = [
        [
            Span(e.start_char, e.end_char, labels[e.label_], e.text)
            for e in each.ents
            if e.label_ in labels
        ]
        for each in documents
    ]
    on_dev = score(list(zip(dev, found, strict=True)))["f1"]
    print(
        f"GiNZA: F1 {on_dev:.1f}, {sum(len(e.text) for e in dev) / seconds:,.0f} characters a second"
    )


if __name__ == "__main__":
    run_steps([scores, speed, ginza])
