"""Rule files, lexical rules and recipes: as people save them, and damaged."""

import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus import MeikanError
from meikan.recipes.recipe import read_recipe
from meikan_core.reading.lines import read_lines
from ner.taggers.hmm.lexer import Lexer, read_rules
from ner.taggers.rules.syntax import parse_rules
from tests.support import damaged

RULES = '# 地名のルール\nlet N = [pos=名詞]\n\nr: <LOCATION> "ベルギー" $N* </LOCATION> /で|に/\n'
RECIPE = """# わたしのレシピ
ranks = 2
[cluster]
classes = [8, 16]
dependencies = ["."]
temper = 0.8
[table]
files = ["."]
label = "バンド"
[[corpus]]
name = "a"
train = ["."]
"""
LEXER = read_rules("ja")


def rules(path):
    parsed = parse_rules(read_lines(path), path).rules
    return [([(part.test, part.repeat) for part in rule.parts], rule.tags) for rule in parsed]


def candidates(path):
    return Lexer(read_rules("xx", str(path)))("離れるバンド 3.5km a@b.jp").candidates.tolist()


READERS = {"rules": (RULES, rules), "recipe": (RECIPE, read_recipe), "lexer": (LEXER, candidates)}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "euc_jp", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\t\n\n"])
def test_as_people_save_them(write, name, encoding, newline):
    text, read = READERS[name]
    text = "# これはせつめいです\n" + text
    saved = text.rstrip().replace("\n", newline).encode(encoding, "ignore")
    assert read(write("saved", saved)) == read(write("clean", text))


@pytest.mark.parametrize("spelling", ["ﾍﾞﾙｷﾞｰ", unicodedata.normalize("NFD", "ベルギー")])
def test_a_rule_may_spell_kana_in_any_way(write, spelling):
    assert rules(write("a", RULES.replace("ベルギー", spelling))) == rules(write("b", RULES))


@pytest.mark.parametrize("name", READERS)
@given(data=st.data())
def test_damage_raises_only_our_errors(tmp_path, name, data):
    text, read = READERS[name]
    (tmp_path / "a").write_text(data.draw(damaged(text)), encoding="utf-8")
    with suppress(MeikanError):
        assert read(tmp_path / "a") is not None
