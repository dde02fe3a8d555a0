from bisect import bisect_left
from itertools import pairwise

import pytest
from hypothesis import given

from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import compose_kana, normalize, normalize_with_offsets
from meikan_core.text.sentences import MAX_SENTENCE_LENGTH, lift_asides, split_sentences
from tests.support import hard_text


def test_variant_spellings_meet():
    assert normalize("ｿﾆｰ㍿ＡＢＣ１か\u3099") == "ソニー株式会社ABC1が"
    assert normalize("1〜2−3") == normalize("1～2－3")
    assert compose_kana("ｶﾞＡか\u3099") == "ガＡが"


def test_offsets_lead_back_to_the_original():
    normalized = normalize_with_offsets("a㍿ｶﾞ葛\U000e0100b")
    assert normalized.text == "a株式会社ガ葛b"
    assert [normalized.original(at, at + 1) for at in (0, 2, 5, 6, 7)] == [
        (0, 1),
        (1, 2),
        (2, 4),
        (4, 6),
        (6, 7),
    ]
    assert not normalized.is_boundary(3)


@given(hard_text)
def test_each_stretch_between_boundaries_normalises_to_itself(text):
    normalized = normalize_with_offsets(text)
    starts = [normalized.original(at, at + 1)[0] for at in range(len(normalized.text))]
    for offset in range(len(text) + 1):
        assert normalized.place_of(offset) == bisect_left(starts, offset)
    cuts = filter(normalized.is_boundary, range(len(normalized.text) + 1))
    for start, end in pairwise(cuts):
        left, right = normalized.original(start, end)
        assert normalize(text[left:right]) == normalized.text[start:end]


@pytest.mark.parametrize(
    "sentences",
    [
        ["雨だ。", "帰ろう!", "なぜ?"],
        ["彼は「行く。待て。」と言った。", "次。"],
        ["Yahoo!が3.5%伸びた(速報。暫定)。", "これは例である.", "次"],
    ],
)
def test_sentences(sentences):
    text = "".join(sentences)
    assert [text[start:end] for start, end in split_sentences(text)] == sentences


def test_text_that_crashes_mecab_is_cut_first():
    text = "a1" * 200_000
    assert max(end - start for start, end in split_sentences(text)) <= MAX_SENTENCE_LENGTH
    assert "".join(word.surface for word in analyse(text).words) == text


def test_only_outermost_closed_parentheses_are_asides():
    assert lift_asides("a(b(c))d)(e") == ("a\t\t\t\t\t\td)(e", [(2, 6)])


@given(hard_text)
def test_words_cover_all_but_the_spaces(text):
    text = normalize(text)
    words, starts = analyse(text)
    assert all(text.startswith(w.surface, start) for w, start in zip(words, starts, strict=True))
    assert "".join(word.surface for word in words).replace(" ", "") == text.replace(" ", "")


def test_words_keep_their_own_base_and_narrow_names_are_known():
    words = analyse("NHKに帰った").words
    assert (words[0].surface, words[0].pos) == ("NHK", "名詞-固有名詞-一般")
    assert words[2].base == "帰る"
