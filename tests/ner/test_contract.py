"""What every tagger promises."""

import copy
import pickle
import shutil
from itertools import pairwise

import pytest
from hypothesis import given

import ner
from corpus import MeikanError
from meikan_core.formats.sources.corpus import read_corpus
from ner.evaluation.scoring import score
from ner.methods import WITHOUT_EXTRAS
from tests.support import hard_text

MODELS = [*WITHOUT_EXTRAS, "crf+rules+tree"]


@pytest.fixture(scope="module", params=MODELS)
def saved(request, sample, tmp_path_factory):
    """A trained tagger, and its file. The gazetteer that it was trained with is gone."""
    folder = tmp_path_factory.mktemp("tagger")
    names = shutil.copy(sample / "names.gaz", folder / "names.gaz")
    tagger = ner.train(
        [sample / "train.irex"], model=request.param, gazetteers=[names], raw=[sample / "raw.txt"]
    )
    tagger.save(folder / "tagger.ner")
    names.unlink()
    return tagger, folder / "tagger.ner"


@pytest.fixture(scope="module")
def tagger(saved):
    return ner.load(saved[1])


def f1(tagger, path):
    return score([(each, tagger.tag(each.text)) for each in read_corpus([path])])["f1"]


@pytest.mark.filterwarnings("ignore:without --raw")
def test_its_gazetteer_helps_it_find_unseen_names(tagger, sample, train):
    assert tagger.labels == ["LOCATION", "ORGANIZATION", "PERSON"]
    without = train("crf+rules+tree" if tagger.name == "combined" else tagger.name)
    assert f1(tagger, sample / "dev.irex") > max(85, f1(without, sample / "dev.irex"))


def test_a_loaded_tagger_tags_as_the_trained_one(saved, tagger):
    text = "きのうカシオとリスボンの話を聞いた。\n先生は森鴎外を例に挙げた。"
    assert tagger.tag(text) == saved[0].tag(text) != []
    for twin in pickle.loads(pickle.dumps(tagger)), copy.deepcopy(saved[0]):
        assert twin.tag(text) == tagger.tag(text)


def test_many_texts_are_tagged_as_each_alone(tagger, sample):
    texts = ["", " ", *(each.text for each in read_corpus([sample / "dev.irex"]))]
    assert list(tagger.tag_many(iter(texts))) == list(map(tagger.tag, texts))


def test_offsets_are_the_users(tagger):
    (span,) = (each for each in tagger.tag("㍿😀\n\n今日の特集はｿﾆｰです。") if each.start > 4)
    assert (span.start, span.end, span.label, span.text) == (10, 13, "ORGANIZATION", "ｿﾆｰ")


@given(text=hard_text)
def test_entities_are_ordered_slices_of_any_text(tagger, text):
    spans = tagger.tag(text)
    assert all(each.text == text[each.start : each.end] != "" for each in spans)
    assert all(each.label in tagger.labels and "\n" not in each.text[1:] for each in spans)
    assert all(each.confidence is None or 0 <= each.confidence <= 1 for each in spans)
    assert all(left.end <= right.start for left, right in pairwise(spans))


def test_a_long_line_with_no_full_stop_is_taken_in_pieces(tagger):
    spans = tagger.tag("東京都市圏総合開発" * 400 + "a1" * 2000 + "、今日の特集はソニーです")
    assert spans[-1].text == "ソニー"


def test_tag_probabilities_sum_to_one_or_are_refused(tagger):
    if tagger.name in ("hmm", "bottom-up"):
        with pytest.raises(MeikanError, match="no tag probabilities"):
            tagger.probabilities("京都")
        return
    words = tagger.probabilities("今日の特集はソニーです。")
    assert all(
        sum(word[edge].values()) == pytest.approx(1, abs=1e-3)
        for word in words
        for edge in ("start_tags", "end_tags")
    )
    (sony,) = (word for word in words if word["start"] == 6)
    assert max(sony["end_tags"], key=sony["end_tags"].get) == "ORGANIZATION-ed"


def test_a_cut_or_altered_file_is_refused(saved, write):
    whole = saved[1].read_bytes()
    for content in (whole[:-1], whole[:-1] + bytes([whole[-1] ^ 1])):
        with pytest.raises(MeikanError, match="cut short or damaged"):
            ner.load(write("bad.ner", content))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.filterwarnings("ignore:without --raw")
def test_one_sentence_is_enough_to_train_on(write, model):
    tagger = ner.train([write("tiny", "<PERSON>太郎</PERSON>さんが来た。\n")], model=model)
    assert tagger.tag("") == []
    assert all(span.label == "PERSON" for span in tagger.tag("太郎さんと花子さんが来た。"))
