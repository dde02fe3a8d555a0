"""Coverage; pages a second beside mwparserfromhell; growth with the size of each form of dump."""

import bz2
import gzip
import json
import re
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path
from xml.sax.saxutils import escape

import duckdb
import mwparserfromhell

from benchmarks.common import data, measure, use_one_core
from corpus import MeikanWarning
from gazetteer.wikipedia.build import build_from_wikipedia
from gazetteer.wikipedia.definitions import define
from meikan_core.formats.sources.articles import read_pages
from meikan_core.formats.wikipedia.wikitext import body_lines
from meikan_core.runtime.parallel.ranks import Ranks

DUMPS = "jawiki-2022-piece.xml.bz2", "enwiki-2022-piece.xml.bz2", "jawiki-countries.jsonl.gz"


def articles(dump):
    return [page for page in read_pages(data(f"wikipedia/{dump}")) if not page.redirect]


def coverage(folder):
    for dump in DUMPS:
        found = [define(page.title, page.text) for page in articles(dump)]
        hypernyms = [each.hypernym for each in found if each.hypernym]
        indexes = sum(each.is_index for each in found)
        marked = sum(bool(re.search(r"[\[\]{}<>|=&]|''", hypernym)) for hypernym in hypernyms)
        print(
            f"{dump}: {len(hypernyms)} hypernyms in {len(found)} articles "
            f"({100 * len(hypernyms) / len(found):.1f}%; without its {indexes} list and "
            f"disambiguation pages {100 * len(hypernyms) / (len(found) - indexes):.1f}%), "
            f"{marked} with markup"
        )


def least_cpu_seconds(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def speed(folder):
    plain, output = folder / "dump.xml", folder / "out.gaz"
    for dump in DUMPS[:2]:
        plain.write_bytes(bz2.decompress(data(f"wikipedia/{dump}").read_bytes()))
        pages = sum(1 for _ in read_pages(plain))
        ours = least_cpu_seconds(
            lambda: build_from_wikipedia([plain], output, ranks=Ranks(), workers=1)
        )
        theirs = least_cpu_seconds(
            lambda: sum(1 for p in read_pages(plain) if mwparserfromhell.parse(p.text))
        )
        print(
            f"{dump}: {pages / ours:,.0f} pages/s; peer {pages / theirs:,.0f}; {theirs / ours:.1f}x"
        )


def write_forms(folder, pages):
    """Generated dumps of (title, wikitext, lines of prose), by the name of their form."""

    def write(name, lines):
        with (folder / name).open("w", encoding="utf-8") as file:
            file.writelines(
                line if isinstance(line, str) else json.dumps(line, ensure_ascii=False) + "\n"
                for line in lines
            )
        return folder / name

    element = "<page><title>{}</title><ns>0</ns><revision><text>{}</text></revision></page>\n"
    elements = (element.format(escape(title), escape(text)) for title, text, _ in pages)
    yield "XML", write("dump.xml", ["<mediawiki>\n", *elements, "</mediawiki>\n"])
    records = (
        {"title": title, "source_text": text, "opening_text": "".join(prose[:1])}
        for title, text, prose in pages
    )
    (folder / "cirrus.gz").write_bytes(gzip.compress(write("cirrus", records).read_bytes(), 1))
    yield "CirrusSearch, gzip", folder / "cirrus.gz"
    records = (
        {
            "name": title,
            "article_body": {"html": "".join(f"<p>{escape(line)}</p>" for line in prose)},
        }
        for title, _, prose in pages
    )
    with tarfile.open(folder / "enterprise.tar.gz", "w:gz", compresslevel=1) as archive:
        archive.add(write("enterprise.ndjson", records), "enterprise.ndjson")
    yield "Enterprise HTML, tar.gz", folder / "enterprise.tar.gz"
    rows = write(
        "rows", ({"title": title, "text": "\n\n".join(prose)} for title, _, prose in pages)
    )
    duckdb.sql(
        f"COPY (FROM read_ndjson('{rows}')) TO '{folder}/dump.parquet' (ROW_GROUP_SIZE 2048)"
    )
    yield "Parquet", folder / "dump.parquet"


def growth(folder):
    def cpu_seconds():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    real = [(page.title, page.text, list(body_lines(page.text))) for page in articles(DUMPS[0])]
    for copies in (3, 30):
        pages = [(f"{title} ({copy})", *rest) for copy in range(copies) for title, *rest in real]
        for form, dump in write_forms(folder, pages):
            before = cpu_seconds()
            command = "gazetteer", "from-wikipedia", dump, "-o", folder / "out.gaz", "--workers", 1
            peak = measure(*command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).peaks[0]
            print(
                f"{form}, {len(pages):,} pages: {cpu_seconds() - before:.1f} s of CPU, peak {peak:.0f} MB"
            )


def main():
    warnings.simplefilter("ignore", MeikanWarning)  # the pieces have no closing tag
    use_one_core()
    steps = {step.__name__: step for step in (coverage, speed, growth)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or steps:
            steps[name](Path(folder))


if __name__ == "__main__":
    main()
