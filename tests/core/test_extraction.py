import gzip
from collections import Counter
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus import MeikanError
from meikan_core.extraction import counting
from meikan_core.extraction.extraction import extract
from meikan_core.reading.lines import read_blocks
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.text.lexicon import Lexicon
from meikan_core.text.units import Bunsetsu, Sentence
from tests.core import reference
from tests.core.samples import PARSED, TEXT
from tests.support import HARD_PIECES, run

PIECES = [
    *HARD_PIECES, *["鳥", "虫", "駅", "1,200", "円", "A", "B", "の", "を", "に", "と", "や", "は", "で", "、", "・", "!", ".", "+", "『", "』", "及び", "現在", "一緒"],
    *["に対して", "による", "について", "として", "とともに", "という", "捕る", "捕られた", "発表", "する", "書いてもらう", "だ", "C++"],
]  # fmt: skip


def counted(text, neighbours=False, parsed=(), paper=False):
    counter, counts = counting.TripleCounter(neighbours=neighbours, paper=paper), Counter()
    counter.add_prose(text)
    counter.add_parsed(parsed)
    counter.flush()
    for run_ in counter.runs:
        lines = bytes(run_.lines).decode().split("\n")[:-1]
        assert lines == sorted(lines)
        for *triple, count in (line.split("\t") for line in lines):
            counts[tuple(triple)] += int(count)
    return counts


def triples(text, **options):
    return set(map(" ".join, counted(text, **options)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("太郎がビールを飲んだ。", {"太郎 が 飲む", "ビール を 飲む"}),
        (
            "東京証券取引所が新制度を導入した。",
            {"東京証券取引所 が 導入する", "新制度 を 導入する"},
        ),
        ("寺が信長に焼かれた。", {"寺 が 焼かれる", "信長 に 焼かれる"}),
        ("子供に野菜を食べさせた。", {"子供 に 食べさせる", "野菜 を 食べさせる"}),
        ("友人に書いてもらった。", {"友人 に 書いてもらう"}),
        ("京都には住んでいない。", {"京都 に 住む"}),
        ("ソニーの社長だ。", {"ソニー の 社長"}),
        ("「ジョン・レノン」（歌手）が歌う。", {"ジョン・レノン が 歌う"}),
        ("ＮＨＫが１，２００円を払った。", {"NHK が 払う", "1,200円 を 払う"}),
        ("新製品を発表。", {"新製品 を 発表する"}),
        ("彼は学生である。", set()),
        # Names with marks, and titles
        ("兄がGoogle+とF#を試した。", {"兄 が 試す", "Google+ を 試す", "F# を 試す"}),
        ("Yahoo!知恵袋で尋ねる。@niftyに入る。", {"Yahoo!知恵袋 で 尋ねる", "@nifty に 入る"}),
        (
            "カントリー娘。が歌う。ラブライブ!の曲だ。",
            {"カントリー娘。 が 歌う", "ラブライブ! の 曲"},
        ),
        ("新作を発表。はじめに本を読む。", {"新作 を 発表する", "はじめ に 読む", "本 を 読む"}),
        ("姉が『海を渡る蝶』を借りた。", {"姉 が 借りる", "海を渡る蝶 を 借りる", "海 を 渡る"}),
        (
            "「君の名は。」「C++入門」を見た。",
            {"君の名は。 を 見る", "C++入門 を 見る", "君 の 名"},
        ),
        ("医師が「薬を飲みなさい」と告げた。", {"医師 が 告げる", "薬 を 飲みなさる"}),
        # Lists
        ("桃や梨、柿を売る。", {"桃 を 売る", "梨 を 売る", "柿 を 売る"}),
        ("銀行及び商社の株だ。", {"銀行 の 株", "商社 の 株"}),
        ("すいかとぶどうを食べた。", {"すいか を 食べる", "ぶどう を 食べる"}),
        ("先生と一緒に歩く。", {"一緒 に 歩く"}),
        # Compound particles
        ("法律により罰金を科す。", {"法律 によって 科す", "罰金 を 科す"}),
        ("地震による被害だ。税についての本だ。", {"地震 による 被害", "税 についての 本"}),
        ("家族とともに逃げた。", {"家族 とともに 逃げる"}),
        ("泥が靴についている。", {"泥 が つく", "靴 に つく"}),
    ],
)
def test_triples(text, expected):
    assert triples(text) == expected


@pytest.mark.parametrize(
    "spelling",
    [
        "⻑野 の ⿊い ⻲ を 観 察 。 NASA に 、 絵 を 送 る 。",
        "長野の黒い亀を観\u200b察．ＮＡ\xadＳＡに，絵を送\ufeffる．",
        "\ufffd長野の黒い亀を観察。\ud83dNASAに、絵を送る。\tThe end.",
    ],
)
def test_spelling_makes_no_difference(spelling):
    assert counted(spelling, True) == counted("長野の黒い亀を観察。NASAに、絵を送る。", True)


@pytest.mark.parametrize(
    "text", ["鳥が|虫に|対して|鳴く", "鳥が|虫に対して|鳴く", "鳥が|虫に|対し|、鳴く"]
)
def test_a_compound_particle_is_one_however_a_parser_cuts_it(text):
    assert triples("", parsed=[chained(text)]) == {"鳥 が 鳴く", "虫 に対して 鳴く"}


def test_a_title_in_a_parse_is_one_noun():
    assert triples("", parsed=[chained("『海を|渡る|蝶』を|読む")]) == {"海を渡る蝶 を 読む"}


def chained(text):
    """Each bunsetsu depends on the next, and the first on the last if it ends in が."""
    pieces = text.split("|")
    heads = [*range(1, len(pieces)), -1]
    heads[0] = len(pieces) - 1 if pieces[0].endswith("が") and pieces[1:] else heads[0]
    ends = list(accumulate(map(len, pieces)))
    return Sentence("".join(pieces), bunsetsu=tuple(map(Bunsetsu, [0, *ends], ends, heads)))


@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_the_kernels_agree_with_their_twin(text):
    assert counted(text, True, paper=True) == reference.count_triples(text, True)


def test_the_kernels_agree_with_their_twin_on_real_text(data):
    _, text = next(read_blocks(data / "raw/livedoor-2011.txt.xz"))
    assert counted(text[:200_000], True, paper=True) == reference.count_triples(
        text[:200_000], True
    )


@given(st.lists(st.sampled_from([*PIECES, "|", "|", "|"]), max_size=30).map("".join))
def test_any_parse_gives_rows_that_can_be_read_back(text):
    found = counted("", True, [chained(text), chained("本を|読む")])
    assert found["本", "を", "読む"] == 1
    assert all(cell and cell == cell.strip() for triple in found for cell in triple)


def test_full_tables_lose_nothing(monkeypatch):
    text = "".join(f"{number}番の鳥が虫を捕る。\n" for number in range(300))
    expected = counted(text, True)
    monkeypatch.setattr(counting, "_PIECE", 500)
    monkeypatch.setattr(counting, "_KEYS_TO_FILL", 1500)
    monkeypatch.setattr(Lexicon, "is_full", True)
    assert counted(text, True) == expected


def test_other_languages_are_counted_and_give_nothing(write, tmp_path):
    foreign = "A line of English.\n我们在北京的大学里学习了很多有意思的东西和语言。\n"
    tally = extract(
        [write("in", f"{foreign}本を読む。\n")], tmp_path / "out", ranks=Ranks(), neighbours=True
    )
    assert (tally.foreign_characters, tally.triples) == (len(foreign) - 2, 5)


def test_neighbours_add_words_around_and_inside_nouns():
    added = triples("京都大学と東京大学が勝つ。", neighbours=True) - triples(
        "京都大学と東京大学が勝つ。"
    )
    assert {"京都 > 大学", "東京大学 < と", "東京大学 $ 大学", "京都大学 & 東京大学"} <= added


@pytest.mark.parametrize("content", [TEXT + "\n", *PARSED.values()], ids=["text", *PARSED])
def test_raw_and_parsed_text_give_the_same_counts(write, tmp_path, content):
    extract([write("in", content * 2)], tmp_path / "out", ranks=Ranks())
    assert (tmp_path / "out").read_text() == "ビール\tを\t飲む\t2\n太郎\tが\t飲む\t2\n"


def test_the_given_heads_are_used(write, tmp_path):
    extract(
        [write("in", PARSED["knp"].replace("* 2D", "* 1D", 1))], tmp_path / "out", ranks=Ranks()
    )
    assert (tmp_path / "out").read_text() == "ビール\tを\t飲む\t1\n"


def test_text_without_dependencies_is_refused(write, tmp_path):
    with pytest.raises(MeikanError, match="found no noun"):
        extract([write("in", "Hello.\n")], tmp_path / "out", ranks=Ranks())
    assert not (tmp_path / "out").exists()


def test_ranks_share_one_long_line_from_standard_input(tmp_path):
    run("extract", "-", "-o", tmp_path / "out.gz", "--ranks", 3, input=TEXT * 30_000)
    text = gzip.decompress((tmp_path / "out.gz").read_bytes()).decode()
    assert text == "ビール\tを\t飲む\t30000\n太郎\tが\t飲む\t30000\n"
