"""The bottom-up and similar taggers on dev, and every tagger's speed.

The folder holds the output of benchmarks.gains.
"""

import resource
from dataclasses import replace
from functools import partial
from itertools import product

import ner
from benchmarks.common import (
    JAPANESE,
    characters_a_second,
    corpus,
    data,
    f1,
    read_text,
    run_steps,
    timed,
    use_one_core,
)
from benchmarks.gains import raw_share
from corpus.morphology import analyse
from corpus.normalize import normalize
from corpus.workers import parallel_map
from ner.bottom_up.units import find_units
from ner.gazetteer_features import Matches
from ner.reading import training_readings
from ner.registry import train_on
from ner.scoring import names_in, score_groups
from ner.similar.mapping import find_nearest
from ner.tagging import tag_sentences


def both(folder):
    return [folder / "wikipedia.gaz", folder / "clusters.gaz"]


def _long_f1(tagger, dev):
    pairs = zip(dev, (each.entities for each in tag_sentences(tagger, dev)), strict=True)
    return score_groups(pairs, lambda span: str(len(analyse(normalize(span.text)).words) >= 3))[
        "True"
    ]["f1"]


def _bottom_up_row(folder, cell):
    name, listed = cell
    (train, dev), gazetteers = corpus(name).sentences, both(folder) if listed else []
    seconds, tagger = timed(lambda: train_on(train, "bottom-up", gazetteers, options={}))
    crf = train_on(train, "crf", gazetteers, options={})
    if name == "wac":
        for each in (tagger, crf):
            each.save(folder / f"{each._name}-{listed}.ner")
    summing = type(tagger)(tagger._setup, replace(tagger._options, comparison=False), tagger._state)
    inside = []
    for reading in training_readings(dev, "ja"):
        units = find_units(reading, [Matches(file, reading) for file in tagger._setup.gazetteers])
        spans = [(reading.spans[unit[0]][0], reading.spans[unit[-1]][1]) for unit in units]
        inside += [any(a <= e.start and e.end <= b for a, b in spans) for e in reading.entities]
    return (
        f"{name}, gazetteers {listed}: F1 {f1(tagger, dev)['f1']:.1f} (by sum {f1(summing, dev)['f1']:.1f}), "
        f"CRF {f1(crf, dev)['f1']:.1f}; 3+ morphemes {_long_f1(tagger, dev):.1f}, CRF {_long_f1(crf, dev):.1f}; "
        f"inside a unit {100 * sum(inside) / len(inside):.1f}%; trained in {seconds:.0f} s"
    )


def bottom_up(folder):
    for row in parallel_map(partial(_bottom_up_row, folder), product(JAPANESE, (False, True))):
        print(row)


def similar(folder):
    texts = {
        "none": [],
        "1/10": [raw_share(folder, 10)],
        "1/3": [raw_share(folder, 3)],
        "all": [data("raw")],
    }
    for amount, raw in texts.items():
        if amount == "all":
            familiar = ner.load(folder / "similar.ner")._state["familiar"]
            seconds, nearest = timed(find_nearest, familiar, raw, "ja", "damped")
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
            print(f"{len(nearest):,} morphemes mapped in {seconds:.0f} s, peak {peak:.1f} GiB")
        for name, listed in product(JAPANESE, (False, True)[: 1 + (amount == "all")]):
            train, dev = corpus(name).sentences
            tagger = train_on(train, "similar", both(folder) if listed else [], raw, options={})
            if name == "wac" and not listed:
                tagger.save(folder / "similar.ner")
            scores = f1(tagger, dev, names_in(train))
            print(
                f"{name}, raw text {amount}, gazetteers {listed}: F1 {scores['f1']:.1f}, unseen {scores['training']['unseen']['f1']:.1f}"
            )


def speed(folder):
    """Of the taggers that the other steps, and benchmarks.rules and .hmm, trained on wac."""
    use_one_core()
    lines = read_text("raw/jsquad.txt.xz")[:100_000].split("\n")
    for name in ("crf-False", "similar", "bottom-up-False", "rules", "tree", "hmm-wac"):
        print(
            f"{name}: {characters_a_second(ner.load(folder / f'{name}.ner'), lines):,.0f} characters/s"
        )


if __name__ == "__main__":
    run_steps([bottom_up, similar, speed])
