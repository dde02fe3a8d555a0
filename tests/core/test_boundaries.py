"""Where nouns begin and end: the rules, the model learned beforehand, and the text's own say."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import meikan
from meikan_core.extraction import relations
from meikan_core.extraction.boundaries import model
from meikan_core.extraction.boundaries.train import train_boundaries
from meikan_core.extraction.boundaries.variety import confirm
from meikan_core.extraction.names import Names
from meikan_core.extraction.words import Vocabulary
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.text.normalize import normalize
from meikan_core.text.units import Sentence, Span
from tests.core.test_extraction import PIECES, counted, triples


def table(text):
    lines = sorted(
        f"{n}\t{r}\t{v}\t{count}\n".encode() for (n, r, v), count in counted(text, True).items()
    )
    rows = confirm(b"".join(lines))[0].decode().splitlines()
    return {tuple(row.split("\t")[:3]) for row in rows}


def nouns(text):
    return {noun for noun, _, _ in table(text)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("タイ等に送る。", {"タイ に 送る"}),
        ("緑川製紙他が売る。", {"緑川製紙 が 売る"}),
        ("学生らが歌う。", {"学生 が 歌う"}),
        ("兄が二等を取る。", {"兄 が 取る", "二等 を 取る"}),
        ("他の店で買う。", {"他 の 店", "店 で 買う"}),
        ("3.ベトナムで作る。", {"ベトナム で 作る"}),
        ("②ベトナムで作る。", {"ベトナム で 作る"}),
        ("是非外務省に頼む。", {"外務省 に 頼む"}),
        ("我々外務省が決める。", {"外務省 が 決める"}),
        ("医師・歯科医師を雇う。", {"医師 を 雇う", "歯科医師 を 雇う"}),
        ("緑川精工（蘇州）有限公司が作る。", {"緑川精工(蘇州)有限公司 が 作る"}),
        ("緑川運送㈱白鳥倉庫㈱が運ぶ。", {"緑川運送(株) が 運ぶ", "白鳥倉庫(株) が 運ぶ"}),
        ("㈱緑川運送㈱白鳥倉庫が運ぶ。", {"(株)緑川運送 が 運ぶ", "(株)白鳥倉庫 が 運ぶ"}),
        ("MIDORI CO., LTD.が作る。", {"MIDORI CO., LTD. が 作る"}),
        ("運送事業　当社が運ぶ。", {"当社 が 運ぶ"}),
        ("緑川一郎（45）容疑者が逃げた。", {"容疑者 が 逃げる"}),
    ],
)
def test_what_is_glued_to_a_noun_is_no_part_of_it(text, expected):
    assert triples(text) == expected


def test_the_papers_nouns_are_whole_compounds():
    assert triples("タイ等に医師・歯科医師を送る。", paper=True) == {
        "タイ等 に 送る",
        "医師・歯科医師 を 送る",
    }


@pytest.mark.parametrize(
    ("text", "name", "context", "glued"),
    [
        ("会長の高田誠一氏が辞めた。", "高田誠一", (">", "氏"), "高田誠一氏"),
        ("会長の高田誠一氏が辞めた。", "高田誠一", ("が", "辞める"), "高田誠一氏"),
        ("千歳市内に工場がある。", "千歳市", (">", "内"), "千歳市内"),
        ("親会社南海電気鉄道が買った。", "南海電気鉄道", ("が", "買う"), "親会社南海電気鉄道"),
        ("子会社㈱緑川製作所が作る。", "(株)緑川製作所", ("が", "作る"), "子会社(株)緑川製作所"),
        ("姉は国道246号線を走った。", "国道246号線", (">", "を"), "246号線"),
        (
            "議会は河川の管理等に関する法律を改めた。",
            "河川の管理等に関する法律",
            (">", "を"),
            "管理等に関する法律",
        ),
    ],
)
def test_a_name_is_a_noun_wherever_the_parser_cuts(text, name, context, glued):
    assert (name, *context) in table(text)
    assert glued not in nouns(text)


def test_the_text_confirms_a_compound_around_a_name():
    uses = [
        "姉は京都大学教授を呼んだ。",
        "店で京都大学教授が笑った。",
        "母と京都大学教授について話す。",
    ]
    assert "京都大学教授" not in nouns(uses[0] * 9)
    assert "京都大学教授" in nouns("".join(uses))


def plain_confirm(rows):
    by_noun = defaultdict(list)
    for (noun, relation, verb), count in rows.items():
        by_noun[noun].append((relation, verb, count))
    kept = {}
    for noun, own in by_noun.items():
        sides = []
        for side, at in (("<", -1), (">", 0)):
            near = [(verb[at], count) for relation, verb, count in own if relation == side]
            marks = sum(count for each, count in near if each in "|、")
            kinds = Counter(each in "のが" for each, _ in near if each not in "|、")
            sides.append(marks + kinds[True] + min(kinds[False], 2))
        doubts = {int(verb): count for relation, verb, count in own if relation == "?"}
        is_sure = sum(count for relation, _, count in own if relation == "<") > sum(doubts.values())
        if not doubts or is_sure or relations.NEVER > min(doubts) <= min(sides):
            kept |= {(noun, relation, verb): n for relation, verb, n in own if relation != "?"}
    return kept


NOUNS = st.sampled_from(["山", "山川", "A"])
NEIGHBOURS = st.sampled_from(["|", "、", "の", "が", "海", "島", "A", "海の", "ア"])
ROWS = st.tuples(NOUNS, st.sampled_from("<>を"), NEIGHBOURS) | st.tuples(
    NOUNS, st.just("?"), st.sampled_from("239")
)


@given(st.dictionaries(ROWS, st.integers(1, 12), max_size=40))
def test_confirming_agrees_with_its_twin(rows):
    def lines(rows):
        return b"".join(sorted("\t".join([*row, f"{n}\n"]).encode() for row, n in rows.items()))

    expected = plain_confirm(rows)
    assert confirm(lines(rows)) == (lines(expected), sum(expected.values()))


def analysed(text):
    names, vocabulary = Names(), Vocabulary()
    return vocabulary.analyse(names.sentences(text), names.words), vocabulary


def test_runs_are_scored_as_numpy_scores_them():
    words, vocabulary = analysed("高田誠一氏と千歳市内の緑川製作所を訪ねた。東京・大阪で会う。")
    row, weights, expected = model.row_of(words, vocabulary), model.load_weights(), {}
    gaps = np.pad(
        weights[model.gap_slots(row.facts, 2, len(row.flags) - 2)].sum(axis=0), [(2, 2), (0, 0)]
    )
    for first in range(len(gaps)):
        for after in range(first + 1, model.reach(row.flags, first) + 1):
            slots = np.empty(model.OUTLINE_FEATURES, np.uint32)
            model.outline_slots(
                row, first, after, np.bitwise_or.reduce(row.flags[first:after]), slots
            )
            expected[row.words[first], row.words[after - 1] + 1] = (
                gaps[first, model.BEGIN] + gaps[first + 1 : after, model.ACROSS].sum()
                + gaps[after, model.END] + weights[slots, model.OUTLINE].sum()
            )  # fmt: skip
    found = model.find_names(words, vocabulary)
    sure = {
        (found.firsts[run], found.afters[run]): found.log_odds[run]
        for run in found.sure
        if run >= 0
    }
    assert sum(abs(sure[run] - expected[run]) < 1e-3 for run in sure) >= 4
    assert all(sure[run] < expected[run] + 1e-3 for run in sure)  # a rival only lowers a run
    assert max(expected.values()) == pytest.approx(max(sure.values()), abs=1e-3)


def test_the_model_learns_a_title():
    marked = [
        Sentence(f"{name}提督が来た。", (Span(0, len(name), "X", name),))
        for name in ["山田太郎", "鈴木花子", "佐藤健一", "田中次郎"] * 5
    ]
    words, vocabulary = analysed("高橋三郎提督が来た。")
    found = model.find_names(words, vocabulary, train_boundaries(marked))
    assert [(found.firsts[run], found.afters[run]) for run in set(found.sure) - {-1}] == [(0, 2)]


@given(
    st.lists(
        st.sampled_from([*PIECES, "東京", "等", "氏", "(株)", "(", ")", "　", "に関する", "法律"]),
        max_size=30,
    ).map("".join)
)
def test_every_noun_has_as_many_neighbours_on_either_side(text):
    found = counted(text, True)
    sides = {side: Counter({n: 0 for n, _, _ in found}) for side in "<>"}
    for (noun, relation, _), count in found.items():
        sides.get(relation, Counter())[noun] += count
    assert sides["<"] == sides[">"]


def test_nine_in_ten_marked_names_are_nouns(data, tmp_path):
    sentences = list(read_corpus([data / "ner/stockmark.dev.json.xz"]))
    (tmp_path / "text").write_text("".join(f"{each.text}\n" for each in sentences))
    found = {
        row[0]
        for row in meikan.extract(tmp_path / "text", output=tmp_path / "deps", neighbours=True)
    }
    names = {normalize(span.text) for each in sentences for span in each.entities}
    assert len(names & found) > 0.9 * len(names)
