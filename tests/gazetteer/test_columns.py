"""Names among other people's tokens, and the columns made of them."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gazetteer.columns import add_columns
from meikan_core.formats.corpora.tags import tags_from_ranges
from tests.support import make_gazetteer

TOKENS = {
    "Wrenfield & Sons, Inc.": "Wrenfield & Sons , Inc.",
    "D'Arcy's Wharf": "D'Arcy 's Wharf",
    "East-Moor Line": "East - Moor Line",
    "Hoshimi (Europe) Ltd": "Hoshimi -LRB- Europe -RRB- Ltd",
    "星海 電機": "星 海 ␣ 電 機",
    "星海 Audio研究所": "星海 Audio 研究 所",
}


@pytest.fixture
def columns(tmp_path):
    names = make_gazetteer(tmp_path / "x.gaz", dict.fromkeys(TOKENS, "ORG"))
    return lambda lines, **options: "".join(add_columns(names, enumerate(lines), **options))


@pytest.mark.parametrize("tokens", TOKENS.values())
def test_a_name_is_found_however_its_tokens_were_spaced(columns, tokens):
    first, *rest = tokens.split()
    assert columns([f"{token} x" for token in ["at", first, *rest, "."]]).splitlines() == [
        "at x O O",
        f"{first} x B B-ORG",
        *(f"{token} x I I-ORG" for token in rest),
        ". x O O",
    ]


@pytest.mark.parametrize("separator", "\t ")
@pytest.mark.parametrize("space", " \u3000")
@pytest.mark.parametrize("before_last", [False, True])
def test_a_space_keeps_its_column(columns, separator, space, before_last):
    lines = [f"{token}{separator}X" for token in f"星海{space}電機"]
    rows = columns(lines, before_last=before_last).splitlines()
    assert [len(row.split()) for row in rows] == [4] * 5
    assert rows[2] == separator.join(
        ["␣", "I", "I-ORG", "X"] if before_last else ["␣", "X", "I", "I-ORG"]
    )


def test_for_crfpp_no_cell_is_empty_or_holds_a_space(columns):
    lines = ["星海 電機\t\tX"]
    assert columns(lines, before_last=True) == "星海␣電機\t␣\tB\tB-ORG\tX\n"
    assert columns(lines) == "星海 電機\t\tX\tB\tB-ORG\n"


@given(
    st.lists(st.text("ab ", max_size=5).map(lambda rest: f"a{rest}".strip()), min_size=1),
    st.lists(st.sampled_from(["a", "b", "ab", " "]), max_size=7),
)
def test_token_matches_are_the_longest_of_all_ways_to_join(tmp_path_factory, listed, tokens):
    def is_listed(words):
        gaps = product(["", " "], repeat=len(words) - 1)
        return any("".join(map(str.__add__, words, [*each, ""])) in listed for each in gaps)

    ranges, first = [], 0
    while first < len(tokens):
        ends = [end for end in range(first + 1, len(tokens) + 1) if is_listed(tokens[first:end])]
        ranges += [(first, end, "X") for end in ends[-1:]]
        first = max(ends, default=first + 1)
    names = make_gazetteer(tmp_path_factory.getbasetemp() / "t.gaz", dict.fromkeys(listed, "X"))
    assert names.token_iob(tokens) == tags_from_ranges(len(tokens), ranges)
