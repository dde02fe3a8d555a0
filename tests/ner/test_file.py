"""What a tagger file records, and how older ones are brought up to date."""

import json
import lzma
import zlib
from dataclasses import replace

import pytest

import ner
from corpus import MeikanError
from meikan_core.extraction.phrases import dependency_of
from meikan_core.text.parser.parse import ParsedText, load_weights, units_of
from ner.file import ANALYSIS
from tests.support import FIXTURES

EXPECTED = json.loads((FIXTURES / "v3/taggers.json").read_text(encoding="utf-8"))


@pytest.fixture
def stored(write):
    return lambda name: ner.load(write("x.ner", lzma.decompress((FIXTURES / name).read_bytes())))


@pytest.mark.parametrize("model", EXPECTED["entities"])
def test_a_tagger_of_format_3(stored, model):
    spans = stored(f"v3/{model}.ner.xz").tag(EXPECTED["text"])
    expected = [pytest.approx(tuple(each), abs=1e-3) for each in EXPECTED["entities"][model]]
    assert [(span.text, span.label, span.confidence) for span in spans] == expected != []


@pytest.mark.parametrize("model", ["crf", "similar", "bottom-up", "rules", "tree", "hmm"])
def test_an_old_tagger_saved_again_gives_the_same_tags(stored, tmp_path, model):
    text = json.loads((FIXTURES / "v1/expected.json").read_text(encoding="utf-8"))["text"]
    old = stored(f"v1/{model}.ner.xz")
    old.save(tmp_path / "again.ner")
    again = ner.load(tmp_path / "again.ner")
    assert again.setup.analysis == 1
    assert again.tag(text) == old.tag(text) != []


def test_only_released_bottom_up_taggers_keep_the_order_of_a_set(stored):
    assert stored("v1/bottom-up.ner.xz").state["in_set_order"]
    assert not stored("v3/bottom-up.ner.xz").state["in_set_order"]


def test_a_tagger_of_an_unknown_analysis_is_refused(stored, tmp_path):
    tagger = stored("v2/tree.ner.xz")
    tagger.setup = replace(tagger.setup, analysis=ANALYSIS + 1)
    tagger.save(tmp_path / "later.ner")
    with pytest.raises(MeikanError, match=f"trained with analysis {ANALYSIS + 1}"):
        ner.load(tmp_path / "later.ner")


def test_analysis_1_is_what_stored_taggers_were_trained_with():
    """Where extraction would read the list, the compound particle and the title otherwise."""
    parsed = ParsedText(list(units_of("桃や梨(果物の名)を法律により売った。『海を渡る蝶』の作者")))
    triples = [dependency_of(parsed, at) for at in range(len(parsed.heads))]
    assert [" ".join(each) for each in triples if each] == [
        "梨 を 売る",
        "法律 に よる",
        "果物 の 名",
        "海 を 渡る",
        "蝶 の 作者",
    ]
    assert zlib.crc32(load_weights()) == 0xB620199B
