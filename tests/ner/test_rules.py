import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ner
from corpus import MeikanError
from ner.features.passage import Passage
from ner.taggers.rules import review, tables
from ner.taggers.rules.matching import Matcher
from ner.taggers.rules.syntax import numbered, parse_rules
from ner.taggers.rules.tagger import WRITTEN_RULES
from ner.taggers.tree import find_leaves

CORPUS = "<PERSON>山田</PERSON>さんが来た。\n" * 3 + "隣の客さんが<DATE>2020年</DATE>に来た。\n"


def parse(text):
    return parse_rules(numbered(text), "my.rules")


def matches(rule, text, language="zh"):
    return [bounds for _, bounds in Matcher(parse(rule).rules, []).matches(Passage(text, language))]


@pytest.mark.parametrize(
    ("rule", "column", "cause"),
    [
        ('"a"', 1, "expected"),
        ("r: [size=3]", 5, "no key 'size'"),
        ("r: /(/", 4, "bad regular expression"),
        ("r: [type=kana]", 5, "a type is one of"),
        ('r: "a" <X> "b"', 8, "never closed"),
        ('r: <X> "a" </Y>', 12, "does not pair up"),
        ("r: $NOUN", 4, "not defined"),
        ('r: "a"? "b"*', 1, "not all optional"),
        ("r: [pos=名詞", 11, "expected key=value"),
        ("r: " + '"a" ' * 65, 1, "1 to 64"),
    ],
)
def test_a_mistake_is_named_by_line_and_column(rule, column, cause):
    with pytest.raises(MeikanError, match=f"my.rules:2: column {column}: .*{cause}"):
        parse("# a comment\n" + rule)


def test_rules_survive_being_written_out():
    written = parse(
        WRITTEN_RULES.read_text(encoding="utf-8") + r'odd: <"a b"> "\"" /\//? </"a b"> # note'
    )
    assert parse(written.text()) == written
    assert written.rules[-1].tags == ((0, 2, "a b"),)


@given(
    st.lists(
        st.sampled_from(
            [*'"/[]<>|=!?*+$\\ #:(', "r:", "let A =", "pos", "type", "$A", "あ", "（", "\n"]
        ),
        max_size=14,
    )
)
def test_any_rule_file_parses_or_raises_our_error(pieces):
    with suppress(MeikanError):
        parsed = parse("r: " + "".join(pieces))
        assert parse(parsed.text()).rules == parsed.rules


def test_conditions():
    text = "東京の3つのビル"
    assert matches("r: [pos=名詞-固有名詞]", text, "ja") == [[0, 1]]
    assert matches('r: [type=digit|katakana surface!="３"]', text, "ja") == [[5, 6]]
    assert matches('r: /[０-９]/ "つ" []', text, "ja") == [[2, 3, 4, 5]]


@given(
    st.lists(
        st.tuples(st.sampled_from(["甲", "乙", "[甲乙]"]), st.sampled_from(["", "?", "*", "+"])),
        max_size=4,
    ),
    st.text("甲乙丙", max_size=9),
)
def test_the_first_match_is_that_of_a_greedy_regular_expression(parts, text):
    parts.insert(len(parts) // 2, ("甲", "+"))
    expected = re.search("".join(f"({test}{repeat})" for test, repeat in parts), text)
    found = matches("r: " + " ".join(f"/{test}/{repeat}" for test, repeat in parts), text)
    assert found[:1] == (
        [[expected.start(), *(end for _, end in expected.regs[1:])]] if expected else []
    )


def test_patterns_that_would_backtrack_for_ever_just_fail():
    assert matches("r: " + '"甲"* ' * 60 + '"乙" "丙"', "甲" * 900 + "乙") == []
    assert matches("r: /(a+)+b/", "a" * 200, "en") == []


def test_the_written_rules_find_numbers(write):
    corpus = write(
        "c",
        "".join(f"<{label}>語</{label}>です\n" for label in ("DATE", "TIME", "MONEY", "PERCENT")),
    )
    tagger = ner.train(
        [corpus], model="rules", options={"rules": "written", "mode": "deterministic"}
    )
    found = tagger.tag("２０１９年３月４日の午後３時に１，２００円の品が３．５％下がった。")
    assert [(each.label, each.text) for each in found] == [
        ("DATE", "２０１９年３月４日"),
        ("TIME", "午後３時"),
        ("MONEY", "１，２００円"),
        ("PERCENT", "３．５％"),
    ]


@pytest.fixture
def tagger(write):
    rules = write(
        "my.rules", 'san: [pos=名詞] "さん"\nyear: /[0-9]+/ "年"\nnever: "猫"\n'.encode("cp932")
    )
    return ner.train([write("c", CORPUS)], model="rules", options={"rules": rules})


def test_the_corpus_decides_what_an_untagged_rule_means(tagger):
    assert [(each.text, each.label) for each in tagger.tag("1999年、鈴木さん")] == [
        ("1999年", "DATE"),
        ("鈴木", "PERSON"),
    ]
    san, year, never = review.list_rules(tagger, with_tables=True)
    assert (san["matches"], year["entropy"], never["entropy"]) == (4, 0, None)
    assert san["entropy"] == pytest.approx(0.8113 / 2, abs=1e-4)  # 3:1 at two of four positions
    prior = 3 / sum(len(Passage(text, "ja").spans) for text in re.sub("<.*?>", "", CORPUS).split())
    assert san["tables"][0]["tags"]["PERSON-st"] == pytest.approx((3 + 0.8 * prior) / 4.8, abs=1e-3)
    (why,) = review.explain(tagger, "鈴木さん")
    assert (why["entity"], why["rule"], why["support"] > 0.6) == (
        "鈴木",
        'san: [pos=名詞] "さん"',
        True,
    )


def test_filtering_writes_sure_rules_with_their_tags(tagger):
    assert review.filter_rules(tagger, 0.1, retag=False) == (
        'year: <DATE> /[0-9]+/ "年" </DATE>\n',
        1,
    )
    assert (
        'san: <PERSON> [pos=名詞] </PERSON> "さん"'
        in review.filter_rules(tagger, 1, retag=False)[0]
    )


def test_a_repeat_has_four_positions():
    layout = tables.Layout(parse('r: "甲"+').rules)
    assert layout.cells([(0, [2, 4])])[3].tolist() == [
        tables.ST,
        tables.MD_ED,
        tables.MD_ST,
        tables.ED,
    ]


def test_induced_rules_use_the_words_beside_entities(write):
    tagger = ner.train(
        [write("c", CORPUS)], model="rules", options={"rules": "induced", "mode": "deterministic"}
    )
    assert [(each.text, each.label) for each in tagger.tag("机さんが来た")] == [("机", "PERSON")]


def test_the_tree_walk_agrees_with_scikit_learn():
    from sklearn.tree import DecisionTreeClassifier

    chance = np.random.default_rng(0)
    features = chance.integers(-1, 12, (200, 3)).astype("i4")
    dense = np.eye(13, dtype="f4")[features].max(axis=1)[:, :12]
    tree = DecisionTreeClassifier(random_state=0).fit(dense, chance.integers(3, size=200)).tree_
    children = np.stack([tree.children_left, tree.children_right], axis=1).astype("i4")
    assert (
        find_leaves(features, tree.feature.astype("i4"), children, 12).tolist()
        == tree.apply(dense).tolist()
    )
