import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazetteer.file import write_gazetteer
from gazetteer.gazetteer import open_file
from meikan_core.text.analysed import analyse_texts
from meikan_core.text.lexicon import Lexicon
from meikan_core.text.normalize import normalize
from ner.features.batch import PassageBatch
from ner.features.gazetteers import GazetteerTracks, gazetteer_templates
from ner.features.passage import Passage
from ner.features.tracks import Templates
from ner.taggers.crf.features import baseline_templates, baseline_tracks
from tests.core.plain_parser import parse_text
from tests.ner import reference
from tests.ner.reference import PlainPassage
from tests.support import hard_text

NAMES = ["京都", "京都大学", "大学", "ソニー", "夏目", "夏目漱石", "話", "の話", "a1", "ABC", "한"]
pieces = (
    st.sampled_from([*NAMES, "(", ")", "。", "で", " ", "読んだ", "Ð", "\U000f0001"]) | hard_text
)
texts = st.lists(st.lists(pieces, max_size=8).map("".join).map(normalize), min_size=1, max_size=5)
FILLER = ["夏目漱石(作家)は京都大学で 3,000円の本を読んだ。" * 10] * 8


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("features") / "x.gaz"
    columns = {"label": [str(len(n)) for n in NAMES], "runner-up": ["UNK", *NAMES[1:]]}
    write_gazetteer(
        path, NAMES, columns | {"confidence": NAMES}, {}, {"label": [columns["runner-up"]]}
    )
    return open_file(path)


@given(texts, st.sampled_from(["ja", "en"]))
def test_words_as_arrays_are_those_of_each_text_alone(texts, language):
    def spelt(words):
        return [(w.surface, w.base, w.pos, w.form) for w in words]

    passages = [PlainPassage(text, language) for text in [*texts, *FILLER, "a\u1680b "]]
    batch = PassageBatch(passages)
    for at, passage in enumerate(passages):
        assert spelt(batch.words_of(at)) == spelt(passage.analysis.words)
        assert list(map(tuple, batch.word_spans[at].tolist())) == passage.spans
    some = [len(texts), 0, 0]
    taken, alone = batch.words.take(some), analyse_texts([batch.texts[at] for at in some], language)
    assert [each.tolist() for each in taken[1:]] == [each.tolist() for each in alone[1:]]


def test_an_interrupted_analysis_spoils_no_later_one(monkeypatch):
    def interrupt(key):
        raise KeyboardInterrupt

    texts = ["ヌポポヌポが轟いた", *FILLER]
    with monkeypatch.context() as patch:
        patch.setattr("meikan_core.text.lexicon._word_of_key", interrupt)
        with pytest.raises(KeyboardInterrupt):
            analyse_texts(texts).listed()
    assert "".join(word.surface for word in analyse_texts(texts).listed()).startswith(texts[0])


def test_a_word_is_asked_once_however_the_lexicon_grows():
    lexicon, asked = Lexicon(), []

    def question(word):
        asked.append(word.surface)
        return len(word.surface)

    for size in range(1, 9):
        words = analyse_texts(["a" * size, "a a"], "en", lexicon=lexicon)
        assert words.facts(question).tolist() == [size, 1, 1]
    assert asked == [word.surface for word in lexicon.words]


@given(
    texts,
    st.sampled_from(["ja", "ja", "en", "ko"]),
    st.sampled_from(["rich", "paper"]),
    st.booleans(),
)
def test_a_batch_has_the_features_of_its_passages(file, texts, language, style, is_long):
    passages = [PlainPassage(text, language) for text in texts + FILLER * is_long]
    listed = baseline_templates(language) + gazetteer_templates([file], style)
    templates, batch = Templates(listed, mark_ends=True), PassageBatch(passages)
    tracks = baseline_tracks(batch) | GazetteerTracks([file], style)(batch)[0]
    for passage, hashes in zip(passages[:6], templates(tracks, batch.bounds), strict=False):
        plain = reference.baseline_tracks(passage) | reference.gazetteer_tracks(
            file, passage, style
        )
        (alone,) = templates(reference.hashed(plain), [0, len(passage.text)])
        np.testing.assert_array_equal(hashes, alone)


@given(texts)
def test_wide_features_stay_in_their_passage(file, texts):
    listed, passages = GazetteerTracks([file], "rich", True), [Passage(x, "ja") for x in texts]
    alone = [listed(PassageBatch([passage]))[1] for passage in passages]
    np.testing.assert_array_equal(listed(PassageBatch(passages))[1], np.vstack(alone))


def test_a_class_is_one_feature_whether_best_or_runner_up(tmp_path):
    write_gazetteer(
        tmp_path / "x", ["京都", "茶"], {"label": ["1", "2"]}, {}, {"label": [["2", "UNK"]]}
    )
    listed = GazetteerTracks([open_file(tmp_path / "x")], "rich", True)
    kyoto, particle, tea = listed(PassageBatch([Passage("京都の茶", "ja")]))[1].tolist()
    assert (kyoto[1], tea[1]) == (tea[0], 0)
    assert (len(set(kyoto)), set(particle)) == (len(kyoto), {0})


@given(texts)
def test_a_batch_is_parsed_as_each_passage_alone(texts):
    batch = PassageBatch([Passage(text, "ja") for text in texts + FILLER])
    parsed, spans, heads = batch.parse(with_heads=True), [], []
    for text, first in zip(batch.texts, batch.bounds, strict=False):
        for parse in parse_text(text):
            heads += [head + len(spans) if head >= 0 else -1 for head in parse.heads]
            spans += [tuple(first + parse.span(at)) for at in range(len(parse.heads))]
    assert list(zip(parsed.starts, parsed.ends, strict=True)) == spans
    assert parsed.heads.tolist() == heads
    assert batch.words.starts.tolist() == analyse_texts(batch.texts).starts.tolist()
