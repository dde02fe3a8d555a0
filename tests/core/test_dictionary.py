import pytest

from meikan_core.text.dictionary import unidic
from meikan_core.text.morphology import mecab


@pytest.mark.parametrize("text", ["走った", "美しく咲け", "行って来られる", "ＮＨＫ"])
def test_the_file_holds_the_entries_that_mecab_prints(text):
    for line in mecab(r"%m\\t%phl\\t%pw\\t%H\\n").parse(text).split("\n")[:-1]:
        spelling, left_id, cost, features = line.split("\t")
        own = (e for e in unidic().entries(spelling) if e[:2] == (int(left_id), int(cost)))
        assert unidic().features(next(own)) == features


@pytest.mark.parametrize("spelling", ["", "走っ走っ", "ＮＨ\U0001f600"])
def test_a_spelling_that_is_no_word_has_no_entries(spelling):
    assert not list(unidic().entries(spelling))
