"""Hypernym accuracy and coverage; pages a second beside mwparserfromhell; memory."""

import bz2
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import mwparserfromhell

from benchmarks.common import data, measure, timed, use_one_core
from corpus.normalize import normalize
from corpus.wikipedia.pages import read_pages
from gazetteer.wikipedia.build import build_from_wikipedia
from gazetteer.wikipedia.definitions import define
from runtime.parallel.ranks import Ranks

DUMPS = "jawiki-2022-piece.xml.bz2", "enwiki-2022-piece.xml.bz2", "jawiki-countries.jsonl.gz"


def hypernym_rows():
    return [
        line.split("\t") for line in data("wikipedia/hypernyms.tsv").read_text().splitlines()[1:]
    ]


def is_right(title, sentence, answers):
    found = define(title, sentence, "ja").hypernym
    return bool(found) and any(
        found.endswith(answer) or answer.endswith(found) for answer in normalize(answers).split("|")
    )


def quality():
    rows = hypernym_rows()
    for name, half in (("tuning half", rows[1::2]), ("held-out half", rows[::2])):
        print(
            f"{name}: {100 * sum(is_right(*row) for row in half) / len(half):.1f}% of {len(half)}"
        )
    for dump in DUMPS:
        pages = [page for page in read_pages(data(f"wikipedia/{dump}")) if not page.redirect]
        found = [define(page.title, page.text) for page in pages]
        hypernyms = [each.hypernym for each in found if each.hypernym]
        indexes = sum(each.is_index for each in found)
        marked = sum(bool(re.search(r"[\[\]{}<>|=&]|''", hypernym)) for hypernym in hypernyms)
        print(
            f"{dump}: {len(hypernyms)} hypernyms in {len(pages)} articles "
            f"({100 * len(hypernyms) / len(pages):.1f}%; without its {indexes} list and "
            f"disambiguation pages {100 * len(hypernyms) / (len(pages) - indexes):.1f}%), "
            f"{marked} with markup"
        )


def speed(folder):
    plain, output = folder / "dump.xml", folder / "out.gaz"
    for dump in DUMPS[:2]:
        plain.write_bytes(bz2.decompress(data(f"wikipedia/{dump}").read_bytes()))
        ours, counts = timed(
            lambda: build_from_wikipedia([plain], output, ranks=Ranks(), workers=1)
        )
        theirs, _ = timed(
            lambda: sum(1 for p in read_pages(plain) if mwparserfromhell.parse(p.text))
        )
        pages = counts["page titles processed"]
        print(
            f"{dump}: {pages / ours:,.0f} pages/s; peer {pages / theirs:,.0f}; {theirs / ours:.1f}x"
        )


def memory(folder):
    text = bz2.decompress(data(f"wikipedia/{DUMPS[0]}").read_bytes()).decode()
    pages = text[text.index("<page>") :]
    for copies in (3, 30):
        with (folder / "big.xml").open("w") as file:
            for copy in range(copies):
                file.write(pages.replace("</title>", f"{copy}</title>"))
        command = "gazetteer", "from-wikipedia", folder / "big.xml", "-o", folder / "big.gaz"
        print(f"{copies} copies:", measure(*command, stdout=subprocess.DEVNULL))


def main():
    quality()
    if "--quality" not in sys.argv:
        with tempfile.TemporaryDirectory() as folder:
            memory(Path(folder))
            use_one_core()
            speed(Path(folder))


if __name__ == "__main__":
    main()
