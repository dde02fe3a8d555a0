"""F1 and gains on real text may not drop. Training is seeded, so they change only with the code."""

import pytest

from meikan_core.formats.sources.corpus import read_corpus
from ner.evaluation.scoring import score
from ner.methods import WITHOUT_EXTRAS
from ner.tagging import tag_sentences
from ner.training import train_on

TRAINED_ON, SCORED_ON = 1000, 600
SLACK = 0.5
"""For processors that round differently."""
MEASURED = {
    "crf": (65.2, 2.5),
    "similar": (62.6, 4.3),
    "bottom-up": (65.4, 0.6),
    "rules": (52.4, 5.8),
    "tree": (43.8, 7.8),
    "hmm": (62.5, 3.2),
}
"""F1 with no gazetteer, and the gain from builtin:ja."""

pytestmark = pytest.mark.filterwarnings("ignore::meikan_core.runtime.errors.MeikanWarning")


@pytest.fixture(scope="module")
def stockmark(data):
    if not (data / "ner/stockmark.dev.json.xz").exists():
        pytest.skip("MEIKAN_DATA has no stockmark")
    train, dev = (
        read_corpus([data / f"ner/stockmark.{part}.json.xz"]) for part in ("train", "dev")
    )
    return train[:TRAINED_ON], dev[:SCORED_ON]


@pytest.mark.parametrize("model", WITHOUT_EXTRAS)
def test_a_tagger_keeps_its_f1_and_its_gain(stockmark, model):
    train, dev = stockmark
    options = {"comparison": False} if model == "bottom-up" else {}  # five times as quick

    def f1(gazetteers):
        tagged = tag_sentences(train_on(train, model, gazetteers, options=options), dev)
        return score(list(zip(dev, (each.entities for each in tagged), strict=True)))["f1"]

    plain, listed = f1([]), f1(["builtin:ja"])
    assert plain >= MEASURED[model][0] - SLACK
    assert listed - plain >= MEASURED[model][1] - SLACK
