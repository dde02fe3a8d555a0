"""The steps that make builtin:ja, from text under CC BY-SA alone. They need the extra `transformer`.

`scores` trains the tagger without wac's dev set. `ship` trains it with that too, and puts both
files into the source tree.
"""

import random
import shutil
from functools import cache
from itertools import chain
from pathlib import Path

import meikan
import ner
from benchmarks.builtin.labelled import labelled
from benchmarks.builtin.variety import Variety
from benchmarks.common import corpus, data, f1, run_steps
from meikan.recipes.recipe import SHIPPED
from ner.taggers.chain.scheme import Scheme
from ner.teaching import sample_sentences, taught_sentences
from ner.training import train_on

SOURCE = Path(__file__).parents[2]
POOL = {"jaquad": 70_000, "jsquad": 25_000, "kyoto-wikipedia": 25_000}
"""Sentences to choose from. Kyoto's are most of the text, but all on one subject."""
TAUGHT, FRAMED = 30_000, 120
WAC_TIMES, STOCKMARK_TIMES = 6, 2
SWAPPED, POLITE = 0.23, 0.4
"""The shares of the sentences that get a copy with other names, and a polite ending."""
OPTIONS = {"passes": 3, "dropout": 0.7, "least_weight": 0.04}
CAUTION = 0.75
"""Taken from the score of starting an entity, since generated and chosen text is rich in them."""


def gazetteer(folder):
    if not (path := folder / "builtin/clusters.gaz").exists():
        meikan.run(SHIPPED / "builtin.toml", output=path.parent)
    return path


@cache
def _gold(folder):
    return labelled(gazetteer(folder))


def teacher(folder):
    if not (path := folder / "teacher.ner").exists():
        train_on([*chain(*_gold(folder))], "transformer", options={"epochs": 2}, numbers=True).save(
            path
        )
    return ner.load(path)


@cache
def _taught(folder):
    texts = [
        text
        for name, count in POOL.items()
        for text in sample_sentences([data(f"raw/{name}.*")], count, None, lambda message: None)
    ]
    random.Random(0).shuffle(texts)
    listed = [gazetteer(folder)]
    return taught_sentences(
        teacher(folder), texts, [*chain(*_gold(folder))], listed, TAUGHT, lambda m: None
    )


def _student(folder, wac, stockmark):
    chance = random.Random(0)
    read = wac * WAC_TIMES + stockmark * STOCKMARK_TIMES + _taught(folder)
    variety = Variety(wac + stockmark + _taught(folder))
    swapped = [variety.swapped(e) for e in read if e.named_entities and chance.random() < SWAPPED]
    sentences = [variety.polite(e) if chance.random() < POLITE else e for e in read + swapped]
    sentences += variety.framed(FRAMED)
    student = train_on(sentences, "crf", [gazetteer(folder)], options=OPTIONS, numbers=True)
    starts = [tag[0] in "BS" for tag in Scheme(student.labels).tags]
    student.state["transitions"][:, starts] -= CAUTION
    return type(student)(student.setup, student.options, student.state)


def scores(folder):
    student = _student(folder, *_gold(folder))
    for name, tagger in (("teacher", teacher(folder)), ("student", student)):
        on_dev = (
            f"{each} {f1(tagger, corpus(each).sentences[1])['f1']:.1f}" for each in ("wac", "kwdlc")
        )
        print(name, *on_dev)


def ship(folder):
    wac, stockmark = _gold(folder)
    student = _student(folder, wac + corpus("wac").sentences[1], stockmark)
    student.save(SOURCE / "ner/builtin/ja.ner")
    shutil.copy(gazetteer(folder), SOURCE / "gazetteer/builtin/ja.gaz")
    print(f"kwdlc {f1(student, corpus('kwdlc').sentences[1])['f1']:.1f}")


if __name__ == "__main__":
    run_steps([gazetteer, teacher, scores, ship])
