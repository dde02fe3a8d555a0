"""Which spellings share a key, and which stay apart."""

import pytest
from hypothesis import given

from meikan_core.text.folding import fold, fold_in_place
from meikan_core.text.kanji_forms import USUAL_KANJI
from meikan_core.text.normalize import normalize
from tests.support import hard_text


@pytest.mark.parametrize(
    "spellings",
    [
        "渡邊|渡邉|渡辺",
        "𠮷澤製藥|吉沢製薬",
        "自由が丘|自由ヶ丘|自由ケ丘|自由ガ丘",
        "O’Neil|O'Neil|O`Neil",
        "X-7|X‐7|X–7|X―7|Xー7|Ｘ－７",
        "コーヒー|コ―ヒ―|ｺ-ﾋ-",
        "北斗\u200b電工|北\xad斗電工\ufeff|北斗　電工|北斗電工",
        "JR 四国|JR四国",
        "ベルギー|べルギー",
        "アルヘシラス|アルへシラス",
        "ルイ・ヴィトン|ルイビトン|ルイ＝ヴィトン|ルイ ヴィトン",
        "㈱白樺|株式会社 白樺|（株） 白樺|㍿白樺",
        "Acme (有)|Acme有限会社",
        "(一社)白樺会|一般社団法人白樺会",
        "NPO法人白樺|特定非営利活動法人白樺|(特非)白樺",
    ],
)
def test_spellings_of_one_name_meet(spellings):
    assert len(set(map(fold, spellings.split("|")))) == 1


@pytest.mark.parametrize(
    "names",
    [
        "斉藤|斎藤",
        "ケア|がア",
        "ヘア|へア",
        "New Ark|NewArk",
        "東  京|東京",
        "日・米|日米",
        "㈱白樺|㈲白樺|白樺㈱|白樺",
        "(社)白樺会|(一社)白樺会",
        "ビル|ビール",
    ],
)
def test_other_names_stay_apart(names):
    assert len(set(map(fold, names.split("|")))) == names.count("|") + 1


def test_each_kanji_form_leads_straight_to_a_usual_one():
    assert not USUAL_KANJI.keys() & USUAL_KANJI.values()
    assert all(normalize(form + usual) == form + usual for form, usual in USUAL_KANJI.items())


@given(hard_text)
def test_folding_in_place_keeps_the_offsets(text):
    assert len(fold_in_place(normalize(text))) == len(normalize(text))
