"""A table as people, Windows and spreadsheets save it, in each reader of tables."""

import pytest

from meikan_core.extraction.table import read_dependencies
from meikan_core.formats.sources.articles import read_pages
from meikan_core.formats.sources.corpus import read_corpus
from tests.core.sources.support import LINES, read

READERS = {
    "dependencies": (
        "noun relation verb count|茶 を 飲む 3|髙橋 が 来る 12|駅 に 行く 1",
        lambda path: "".join(read_dependencies(path)).split(),
        "茶 を 飲む 3 髙橋 が 来る 12 駅 に 行く 1",
    ),
    "corpus": (
        "token tag|髙橋 B-PER|が O|駅 B-LOC|に O|来る O",
        lambda path: [x.text for each in read_corpus([path]) for x in (each, *each.entities)],
        "髙橋が駅に来る 髙橋 駅",
    ),
    "leads": (
        "title text|茶 飲み物である。|髙橋 姓である。",
        lambda path: [x for page in read_pages(path) for x in (page.title, page.text)],
        "茶 飲み物である。 髙橋 姓である。",
    ),
    "text": (
        "番号 感想|" + "|".join(f"{at} {line}" for at, line in enumerate(LINES)),
        lambda path: read(path, strict=True).prose.split(),
        " ".join(LINES),
    ),
}


def saved(rows, delimiter=",", end="\r\n"):
    return "".join(delimiter.join(row) + end for row in rows)


WAYS = {
    "cp932": lambda rows: saved(rows).encode("cp932"),
    "marked": lambda rows: f"\ufeff{saved(rows, ';')}",
    "unicode": lambda rows: saved(rows, "\t").encode("utf-16"),
    "old-mac": lambda rows: saved(rows, end="\r"),
    "doubled-cr": lambda rows: saved(rows, end="\r\r\n"),
    "copied": lambda rows: saved([*rows, rows[0]]) + "\x1a",
    "sep": lambda rows: f"sep=,\r\n{saved(rows)}",
    "quoted": lambda rows: saved([f'"{cell}"' for cell in row] for row in rows),
    "padded": lambda rows: saved([["", ""], *(["", *row, ""] for row in rows), ["", ""]]),
    "titled": lambda rows: saved([["集計表", ""], ["", ""], *rows]),
    "indexed": lambda rows: saved([str(at or ""), *row] for at, row in enumerate(rows)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("reader", READERS)
def test_it_gives_the_clean_result(write, reader, way):
    table, results, expected = READERS[reader]
    content = WAYS[way]([row.split() for row in table.split("|")])
    assert results(write("a.csv", content)) == expected.split()


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("{}\t{}", "港\tB-LOC\t要確認"),
        ("{} {}", "港 名詞 B-LOC"),
        ("{},名詞,{}", "港,B-LOC"),
        ("1\t{}\t{}\tO", "1\t港\t名詞\tB-LOC\tO"),
    ],
)
def test_a_row_may_have_a_column_more_or_fewer(write, usual, odd):
    rows = [usual.format(*each) for each in zip("姉が来て", ["B-PER", *"OOO"], strict=True)]
    (sentence,) = read_corpus([write("a", "\n".join([*rows, odd]))])
    assert [(x.text, x.label) for x in sentence.entities] == [("姉", "PER"), ("港", "LOC")]
