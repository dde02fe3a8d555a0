import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ner
from corpus import MeikanError
from gazetteer.file import write_gazetteer
from gazetteer.gazetteer import open_file
from gazetteer.matching import Matcher
from meikan_core.text.analysed import analyse_texts
from ner.features.batch import PassageBatch
from ner.features.listings import listings
from ner.features.passage import Passage
from ner.taggers.rules import review, tables
from ner.taggers.rules.matching import RuleMatcher
from ner.taggers.rules.syntax import compile_patterns, numbered, parse_rules
from ner.taggers.rules.tagger import WRITTEN_RULES
from ner.taggers.tree import find_leaves

CORPUS = "<PERSON>山田</PERSON>さんが来た。\n" * 3 + "隣の客さんが<DATE>2020年</DATE>に来た。\n"


def parse(text):
    return parse_rules(numbered(text), "my.rules")


def matches(rule, text, language="zh", files=()):
    batch = PassageBatch([Passage(text, language)])
    (found,) = RuleMatcher(parse(rule).rules).matches(batch, listings(map(Matcher, files), batch))
    return [bounds for _, bounds in found]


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


def test_a_condition_on_gazetteers_holds_if_any_gives_the_label(tmp_path):
    write_gazetteer(tmp_path / "a", ["甲乙", "丙", "丁"], {"label": ["x", "UNK", "y"]}, {})
    write_gazetteer(tmp_path / "b", ["乙", "丁"], {"label": ["y", "z"]}, {})
    files = [open_file(tmp_path / name) for name in "ab"]

    def words(test):
        return [first for first, _ in matches(f"r: {test}", "甲乙丙丁戊", files=files)]

    assert words("[gaz=x]") == [0, 1]
    assert words("[gaz=y gaz!=z]") == [1]
    assert words("[gaz!=/.*/]") == [2, 4]


def matches_by_regex(parts, text):
    pattern, at = re.compile("".join(f"({test}{repeat})" for test, repeat in parts)), 0
    shares_an_end = len(parts) > 2 and not parts[0][1] and not parts[-1][1]
    while found := pattern.search(text, at):
        yield [found.start(), *(end for _, end in found.regs[1:])]
        at = found.end() - shares_an_end


PARTS = st.lists(
    st.tuples(st.sampled_from(["甲", "乙", "[甲乙]"]), st.sampled_from(["", "?", "*", "+"])),
    max_size=3,
)
RUNS = st.lists(st.tuples(st.sampled_from("甲乙丙"), st.sampled_from([1, 1, 2, 31])), max_size=7)


@given(st.lists(PARTS, min_size=1, max_size=3), st.lists(RUNS, min_size=1, max_size=3))
def test_matches_are_those_of_greedy_regular_expressions(rules, runs):
    for parts in rules:
        parts.insert(len(parts) // 2, ("甲", "+"))
    texts = ["".join(character * count for character, count in each) for each in runs]
    source = "".join(f"r: {' '.join(f'/{a}/{b}' for a, b in parts)}\n" for parts in rules)
    batch = PassageBatch([Passage(text, "zh") for text in texts])
    assert RuleMatcher(parse(source).rules).matches(batch, []) == [
        [
            (number, [offset + bound for bound in bounds])
            for number, parts in enumerate(rules)
            for bounds in matches_by_regex(parts, text)
        ]
        for text, offset in zip(texts, batch.bounds, strict=False)
    ]


def test_patterns_too_large_for_one_automaton_are_tried_apart():
    matching = compile_patterns([r"\pL{1,150}" + str(digit) for digit in range(4)] + ["a."])
    assert sorted(matching("a2")) == [2, 4]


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
    prior = 3 / len(analyse_texts(re.sub("<.*?>", "", CORPUS).split()).ids)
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
    places, voters = tables.votes_of(np.array([[0, 2, 4], [1, 4, 4]]))
    assert places.tolist() == [4, 5, 6, 7]
    assert voters.tolist() == [tables.ST, tables.MD_ED, tables.MD_ST, tables.ED]


def test_adding_votes_agrees_with_numpy():
    chance = np.random.default_rng(0)
    stretches = np.column_stack(
        [chance.integers(3, size=40), np.sort(chance.integers(9, size=(40, 2)))]
    )
    shares, expected = chance.random((3, 4, 5)), np.zeros((16, 5))
    places, voters = tables.votes_of(stretches)
    np.add.at(expected, places, shares.reshape(-1, 5)[voters])
    assert tables.add_votes(stretches, shares, 8).tolist() == expected.reshape(8, 2, 5).tolist()


def test_a_sure_rule_outvotes_vague_ones_unless_all_count_alike(write):
    rules = write("my.rules", 'san: [pos=名詞] "さん"\n' + "noun: [pos=名詞]\n" * 4)
    corpus = write("c", "<PERSON>山田</PERSON>さんが来た。\n" * 9 + "机と犬と本と車がある。\n" * 9)
    fitted, mean = (
        ner.train([corpus], model="rules", options={"rules": rules, "pooling": pooling})
        for pooling in ("fitted", "mean")
    )
    assert [each.text for each in fitted.tag("鈴木さんの机")] == ["鈴木"]
    assert mean.tag("鈴木さんの机") == []
    san, noun, *_ = (
        row["tables"][0]["trust"] for row in review.list_rules(fitted, with_tables=True)
    )
    assert san > 1 > noun


def test_explaining_names_the_gazetteers(train, sample):
    rows = review.explain(train("rules", [sample / "names.gaz"]), "今日の特集はカシオです。")
    (row,) = (row for row in rows if row["rule"] == "(the gazetteers)")
    assert (row["entity"], row["label"], row["support"] > 0.5) == ("カシオ", "ORGANIZATION", True)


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
