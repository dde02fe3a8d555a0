"""The transformer, with a tiny encoder made here. Most of this needs the extra `transformer`."""

import pickle
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

import meikan
import ner
from meikan_core.formats.sources.corpus import read_corpus
from ner.evaluation.scoring import score
from ner.features.passage import Found
from tests.support import hard_text


def test_without_its_extra_it_says_what_to_install(sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "safetensors", None)
    for name in ("network", "tagger"):
        monkeypatch.delitem(sys.modules, f"ner.taggers.transformer.{name}", raising=False)
    monkeypatch.delitem(sys.modules, "ner.taggers.transformer", raising=False)
    monkeypatch.delitem(sys.modules, "safetensors.torch", raising=False)
    with pytest.raises(meikan.MeikanError, match=r"pip install 'meikan\[transformer\]'"):
        ner.train([sample / "train.irex"], model="transformer")


@pytest.fixture(scope="module")
def tagger(sample, tmp_path_factory):
    """Its encoder knows characters, sees 32 at once, and is gone when the tagger is opened."""
    transformers = pytest.importorskip("transformers")
    folder = tmp_path_factory.mktemp("encoder")
    characters = sorted(set((sample / "train.irex").read_text()) - set(" \n"))
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *characters]
    pieces += [f"##{each}" for each in characters]
    vocabulary = {piece: number for number, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary, do_lower_case=False).save_pretrained(folder)
    sizes = {"hidden_size": 64, "intermediate_size": 64, "max_position_embeddings": 34}
    sizes |= {"initializer_range": 0.1, "hidden_dropout_prob": 0}
    config = transformers.BertConfig(
        vocab_size=len(pieces), num_hidden_layers=2, num_attention_heads=2, **sizes
    )
    transformers.set_seed(0)
    transformers.BertModel(config).save_pretrained(folder)
    options = {"encoder": folder, "rate": 0.005, "epochs": 12}
    path = tmp_path_factory.mktemp("tagger") / "tiny.ner"
    meikan.train(sample / "train.irex", model="transformer", options=options, output=path)
    for file in folder.iterdir():
        file.unlink()
    return ner.load(path)


def found(spans):
    return [(each.start, each.end, each.label) for each in spans]


def test_it_learns_its_corpus(tagger, sample):
    train = read_corpus([sample / "train.irex"])
    tagged = tagger.tag_many(each.text for each in train)
    assert score(list(zip(train, tagged, strict=True)))["f1"] > 90


def test_a_text_longer_than_the_encoder_sees_is_tagged_to_its_end(tagger, sample):
    sentence = next(each for each in read_corpus([sample / "train.irex"]) if each.entities)
    spans = tagger.tag("あ。" * 45 + sentence.text)
    assert (90 + sentence.entities[0].start, sentence.entities[0].text) in [
        (each.start, each.text) for each in spans
    ]


@settings(max_examples=30)
@given(text=hard_text)
def test_entities_are_ordered_slices_of_any_text(tagger, text):
    spans = tagger.tag(text)
    assert all(each.text == text[each.start : each.end] != "" for each in spans)
    assert all(left.end <= right.start for left, right in pairwise(spans))


def test_workers_and_copies_tag_as_it_does(tagger, sample, write):
    text = read_corpus([sample / "train.irex"])[0].text
    lines = meikan.tag(tagger, write("long.txt", f"{text}\n" * (45_000 // len(text))), workers=2)
    assert {tuple(found(each.entities)) for each in lines} == {tuple(found(tagger.tag(text)))}
    assert pickle.loads(pickle.dumps(tagger)).tag(text) == tagger.tag(text)


def test_it_combines_with_a_crf(tagger, sample, train, tmp_path):
    both = meikan.combine([tagger, train("crf")], output=tmp_path / "both.ner")
    for sentence in read_corpus([sample / "train.irex"])[:20]:
        assert found(both.tag(sentence.text)) == found(sentence.entities)
    assert sum(tagger.probabilities("京都 へ")[0]["end_tags"].values()) == pytest.approx(
        1, abs=1e-3
    )


def test_a_folder_with_no_encoder_is_named(tagger, train, tmp_path):
    with pytest.raises(meikan.MeikanError, match="cannot open the encoder"):
        train("transformer", encoder=tmp_path)


@pytest.mark.parametrize(("text", "start"), [("は1990年", 1), (" Sony", 1), ("はまぐり", 0)])
def test_a_name_leaves_out_what_only_shares_its_first_token(tagger, text, start):
    from ner.taggers.transformer.tagger import _in_characters

    tokens = np.array([[0, 2], [2, len(text)]])
    assert _in_characters(Found(0, 2, "X"), tokens, text)[:2] == (start, len(text))


def test_gazetteers_that_it_would_not_read_are_warned_of(tagger, sample, train, tmp_path):
    with pytest.raises(meikan.MeikanWarning, match=r"transformer\+crf"):
        train("transformer", gazetteers=[sample / "names.gaz"], encoder=tmp_path)
