import gzip

import pytest

from corpus import MeikanError
from corpus.dependencies.extraction import count_triples, extract
from corpus.units import Sentence
from runtime.parallel.ranks import Ranks
from tests.corpus.samples import PARSED, TEXT
from tests.support import run


def triples(text, **options):
    return {" ".join(triple) for triple in count_triples([Sentence(text)], **options)}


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
    ],
)
def test_triples(text, expected):
    assert triples(text) == expected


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
