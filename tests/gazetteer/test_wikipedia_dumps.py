"""The same pages in each form that Wikipedia is handed out in, and what comes with them."""

import bz2
import gzip
import json
import tempfile
import warnings
from pathlib import Path
from xml.sax.saxutils import escape

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meikan
from corpus import MeikanError, MeikanWarning
from gazetteer.wikipedia.definitions import define
from meikan_core.formats.sources.articles import read_pages
from meikan_core.reading import limits
from tests.core.sources.support import jsonl, tarred, zipped


def xml(pages):
    page = "<page><title>{}</title><ns>0</ns><revision><text>{}</text></revision></page>\n"
    return f"<mediawiki>\n{''.join(page.format(*map(escape, each)) for each in pages)}</mediawiki>"


def abstracts(pages):
    doc = "<doc>\n<title>Wikipedia: {}</title>\n<abstract>{}</abstract><links/></doc>\n"
    return f"<feed>\n{''.join(doc.format(*map(escape, each)) for each in pages)}</feed>\n"


def cirrus(pages):
    records = ({"namespace": 0, "title": title, "source_text": text} for title, text in pages)
    return jsonl(line for record in records for line in ({"index": {"_id": "1"}}, record))


def enterprise(pages):
    main = {"namespace": {"identifier": 0}}
    return jsonl(main | {"name": name, "article_body": {"wikitext": text}} for name, text in pages)


def parquet(records):
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        Path(folder, "in").write_text(jsonl(records))
        database.execute(f"COPY (FROM read_ndjson('{folder}/in')) TO '{folder}/a' (FORMAT parquet)")
        return Path(folder, "a").read_bytes()


def hugging_face(pages):
    return parquet({"id": "1", "url": "u", "title": title, "text": text} for title, text in pages)


FORMS = {
    "xml": lambda pages: xml(pages).encode(),
    "abstracts": lambda pages: abstracts(pages).encode(),
    "cirrus": lambda pages: gzip.compress(cirrus(pages).encode(), mtime=0),
    "enterprise": lambda pages: enterprise(pages).encode(),
    "enterprise-tar": lambda pages: gzip.compress(tarred({"0.ndjson": enterprise(pages)}), mtime=0),
    "parquet": hugging_face,
    "parquet-zip": lambda pages: zipped({"train.parquet": hugging_face(pages)}),
}
PAGES = [("乙川", "乙川は、県の北を流れる河川である。"), ("丙座", "丙座は、港町の劇場。")]
LABELS = {"乙川": "河川", "丙座": "劇場"}
_words = st.text("甲乙あア𠮷aZ9 <>&\"'\\{}[],。", max_size=12).map(lambda text: f"名{text}。")


@pytest.fixture
def build(tmp_path):
    def build(dumps, **options):
        output = tmp_path / "x.gaz"
        return dict(meikan.gazetteer_from_wikipedia(dumps, output=output, **options).items())

    return build


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=settings().max_examples // 10)
@given(st.lists(st.tuples(_words, _words.map("{0}\n{0}次".format).map("文".__add__)), min_size=1))
def test_pages_come_back_as_they_were_written(write, form, pages):
    assert [page[:2] for page in read_pages(write("dump", FORMS[form](pages)))] == pages


@pytest.mark.parametrize("form", FORMS)
def test_any_bytes_give_pages_or_one_message(write, form):
    whole = FORMS[form](PAGES)

    @settings(max_examples=settings().max_examples // 4)
    @given(st.integers(0, len(whole)), st.integers(0, 2000), st.binary(max_size=8))
    def check(at, gone, added):
        path, outcome = write("dump", whole[:at] + added + whole[at + gone :]), None
        try:
            with warnings.catch_warnings(action="ignore"):
                outcome = [define(page.title, page.text) for page in read_pages(path)]
        except MeikanError as error:
            outcome = str(error).startswith(str(path)) and "\n" not in str(error)
        assert outcome

    check()


_values = st.recursive(
    st.none()
    | st.integers(0, 1)
    | st.sampled_from(["", "甲", "<p>甲は\ud800町。", "Template:Aimai"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(["name", "identifier", "html", "wikitext"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)
_KEYS = "title text abstract article_body namespace redirect redirects templates heading"


@given(st.dictionaries(st.sampled_from(_KEYS.split()), _values))
def test_any_field_may_hold_anything(write, fields):
    odd = {"name": "丁", "text": ""} | fields
    pages = read_pages(write("dump", jsonl([odd]) + enterprise(PAGES)))
    labels = {p.title: define(p.title, p.text, None, p.opening, p.html).hypernym for p in pages}
    assert labels.items() >= LABELS.items()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize(
    "text",
    [
        xml(PAGES),
        jsonl(({"name": name, "abstract": text} for name, text in PAGES), ensure_ascii=False),
        "".join(f"{title}\t{text}\n\n" for title, text in PAGES),
    ],
    ids=["xml", "json", "tsv"],
)
def test_as_windows_saves_them(write, text, encoding):
    dump = write("dump", text.replace("\n", "\r\n").encode(encoding))
    assert [page.title for page in read_pages(dump)] == list(LABELS)


BY_TEMPLATE = "{{川の導入|北}}\n\n水は名物である。\n== 流域 =="
HTML = (
    "<section><div class='hatnote'><p><b>乙川</b>は歌の題。</p></div><table><tr><td><p><b>乙川</b>は箱。"
    "</table><p></p><p>二級の<b>乙川</b>は、県の河川<sup class='mw-ref reference'>注釈</sup>。</p>"
    "</section><h2>流域</h2>"
)


@pytest.mark.parametrize(
    "record",
    [
        {"title": "乙川", "source_text": BY_TEMPLATE, "opening_text": PAGES[0][1]},
        {"title": "乙川", "source_text": "{{川}}", "opening_text": None, "text": PAGES[0][1]},
        {"title": "乙川", "source_text": "'''乙川'''は河川。", "opening_text": "座標は北の位置。"},
        {
            "title": "乙川",
            "text": f"この記事には出典がありません。 歌は「丁」をご覧ください。 {PAGES[0][1]}",
        },
        {"name": "乙川", "abstract": PAGES[0][1], "article_body": {"wikitext": BY_TEMPLATE}},
        {"name": "乙川", "namespace": {}, "article_body": {"html": HTML, "wikitext": BY_TEMPLATE}},
        {"name": "乙川", "article_body": {"html": HTML}},
    ],
)
def test_the_version_with_the_surest_lead_is_used(write, build, record):
    assert build(write("dump", jsonl([record]))) == {"乙川": "河川"}


@pytest.mark.parametrize("store", [jsonl, parquet])
def test_namespaces_redirects_and_templates_of_a_record(write, build, store):
    main, redirects = {"namespace": {"identifier": 0}}, [{"name": "乙"}, {"name": "WP:乙"}]
    records = [
        main | {"name": "乙川", "abstract": PAGES[0][1], "redirects": redirects},
        main | {"name": "丙", "abstract": "丙は姓。", "templates": [{"name": "Template:Aimai"}]},
        main | {"name": "Project: 丁", "abstract": "Project: 丁は映画。"},
        main | {"name": "戊"},
        {"name": "分類:川", "namespace": {"identifier": 14}, "abstract": "川は分類。"},
    ]
    expected = {"乙川": "河川", "乙": "河川", "丙": "UNK", "Project: 丁": "映画", "戊": "UNK"}
    assert build(write("dump", store(records))) == expected


STRAYS = {
    "sha1sums.txt": "0" * 40 + "  dump.xml\n",
    "index.txt.bz2": bz2.compress("617:5:乙川\n617:9:Otsu, Shiga\n".encode()),
    "dumpstatus.json": json.dumps({"jobs": {}, "version": "0.8"}),
    "index.html": "<!DOCTYPE html><html><body><p>Dump complete.",
    "dump-rss.xml": '<?xml version="1.0"?>\n<rss><channel><title>dump</title></channel></rss>',
    "README.md": '# Data\n\nPages, cleaned, in Parquet.\nSee "id, "title" and more.\n',
    "page.sql.gz": gzip.compress(b"-- MySQL dump, for Linux\nINSERT INTO p VALUES (1,0,'A');\n"),
    "all-titles": "page_namespace\tpage_title\n0\t乙川\n",
    "categories.json": jsonl([{"name": "分類:川", "namespace": {"identifier": 14}}]),
    "logo.png": b"\x89PNG\r\n\x1a\n\0\0",
    "_SUCCESS": "",
}


@pytest.mark.parametrize("is_packed", [False, True])
def test_what_comes_with_a_dump_is_passed_over_by_name(write, build, is_packed):
    files = STRAYS | {"a.xml": xml(PAGES[:1]), "b.tsv": "\t".join(PAGES[1])}
    files["stubs.xml"] = xml([("乙川", "")])
    dumps = write("all.tar", tarred(files)) if is_packed else [write(*f) for f in files.items()]
    with pytest.warns(MeikanWarning) as heard:
        assert build(dumps) == LABELS
    assert [Path(str(each.message).partition(": ")[0]).name for each in heard] == list(STRAYS)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("sha1sums.txt", "no form of Wikipedia"),
        ("dumpstatus.json", 'needs a "title"'),
        ("categories.json", "no page of the main namespace"),
    ],
)
def test_a_stray_file_alone_is_refused_with_its_cause(write, build, name, cause):
    with pytest.raises(MeikanError, match=f"{name}: .*{cause}"):
        build(write(name, STRAYS[name]))


@pytest.mark.parametrize("form", ["xml", "cirrus", "enterprise", "enterprise-tar", "parquet"])
def test_a_part_that_is_cut_short_is_not_passed_over(write, build, form):
    with pytest.raises(MeikanError, match="part2"):
        build([write("part1", xml(PAGES)), write("part2", FORMS[form](PAGES)[:-30])])


def test_an_array_that_stops_after_a_whole_record_is_cut_short(write, build):
    lines = jsonl({"title": title, "text": text} for title, text in PAGES).replace("\n", ",\n")
    assert build(write("dump", f"[\n{lines}]")) == LABELS
    with pytest.raises(MeikanError, match=r"dump:3: .*the array is not closed"):
        build(write("dump", f"[\n{lines}"))


def test_limits(write, build, monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 64)
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 1000)
    records = [{"title": title, "text": text} for title, text in PAGES]
    assert build(write("dump", jsonl(records))) == LABELS
    assert build(write("dump", json.dumps(records, indent=1))) == LABELS
    with pytest.raises(MeikanError, match=r"dump:1: a record is over 1,000 bytes"):
        build(
            write("dump", "[\n" + json.dumps({"title": "丁", "text": "x" * 2000}, indent=1) + "]")
        )
    with pytest.raises(MeikanError, match=r"dump:3: .* over 1,000 bytes"):
        build(write("dump", jsonl([*records, {"title": "丁", "text": "x" * 2000}])))


def test_a_small_first_letter_is_kept_through_redirects_and_qualifiers(write, build):
    pages = [
        ("XKiri", "{{小文字}}\n本機は道具である。"),
        ("XKiri Pro", "#REDIRECT [[xKiri]]"),
        ("Xylo", "#REDIRECT [[XKiri]]"),
        ("Ykiri (映画)", "'''ykiri'''は映画である。"),
    ]
    expected = {"xKiri": "道具", "xKiri Pro": "道具", "Xylo": "道具", "ykiri": "映画"}
    assert build(write("dump", xml(pages))) == expected
