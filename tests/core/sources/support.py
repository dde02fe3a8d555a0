"""Sample files in every form, and reading them as `extract` and the filters do."""

import base64
import gzip
import io
import json
import pickle
import tarfile
import tempfile
import zipfile
from pathlib import Path

import duckdb

from meikan_core.formats.sources import Text, TextOptions, plan_shares, read_texts

LINES = ["船長が岬で灯台を眺めた。", "姉が市場で桃を選ぶ。", "画家が庭で池を描いた。"]
PROSE = "".join(f"{line}\n" for line in LINES)
PARAGRAPHS = [
    "山あいの診療所は今年の秋から往診の日を増やし、車を持たない住民の家を順に回っている。"
    "医師は薬の飲み方を紙に書いて渡し、看護師は台所の様子にも目を配る。"
    "冬には峠の道が凍るため、役場が除雪車を先に走らせることになった。",
    "川沿いの工房では若い職人が和紙を漉き、乾いた紙を一枚ずつ光にかざして確かめる。"
    "注文の多くは海外の美術館から届き、古い版画の修復に使われている。",
]


def read(*paths, **options):
    shares = pickle.loads(pickle.dumps(plan_shares(paths, TextOptions(**options))))
    texts = [pickle.loads(pickle.dumps(c)).read() for share in shares for c in share.chunks()]
    return Text(
        "".join(text.prose for text in texts),
        [sentence for text in texts for sentence in text.parsed],
        [message for text in texts for message in text.damage],
    )


def records(*paths, **options):
    return [each.text for each in read_texts(paths, TextOptions(**options))]


def wrapped(paragraph, width=22):
    return "".join(f"{paragraph[at : at + width]}\n" for at in range(0, len(paragraph), width))


def jsonl(values, **options):
    return "".join(json.dumps(value, **options) + "\n" for value in values)


def zipped(members):
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stored.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(stored := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            data = content.encode() if isinstance(content, str) else content
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stored.getvalue()


def parquet(columns, lines=LINES):
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        query = f"SELECT {columns} FROM (SELECT unnest(string_split($lines, '|')) AS line)"
        database.execute(
            f"COPY ({query}) TO '{folder}/a' (FORMAT parquet, ROW_GROUP_SIZE 2048)",
            {"lines": "|".join(lines)},
        )
        return Path(folder, "a").read_bytes()


def warc(kind, block, media="application/http"):
    head = f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: http://example.com/\r\nContent-Type: {media}\r\nContent-Length: {len(block)}\r\n\r\n"
    return head.encode() + block + b"\r\n\r\n"


def response(body, *headers, status="200 OK"):
    return warc("response", "\r\n".join([f"HTTP/1.1 {status}", *headers, "", ""]).encode() + body)


def page(title, text, namespace=0):
    return f"<page>\n<title>{title}</title><ns>{namespace}</ns><revision><text>{text}</text></revision>\n</page>\n"


def chunked(body):
    return b"%x\r\n%s\r\n%x;a=b\r\n%s\r\n0\r\n\r\n" % (5, body[:5], len(body) - 5, body[5:])


def run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def docx(body, **parts):
    spaces = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:mc="mc"'
    members = {f"word/{name}.xml": f"<w:x {spaces}>{xml}</w:x>" for name, xml in parts.items()}
    main = f"<w:document {spaces}><w:body>{body}</w:body></w:document>"
    return zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": main} | members)


def pdf(*pages, mode="H"):
    """A page is rows of (x, y, text) or (x, y, text, size); or None, for a picture."""
    font = f"<</Subtype/Type0/BaseFont/HeiseiMin-W3/Encoding/UniJIS-UCS2-{mode}/DescendantFonts[<</Subtype/CIDFontType0/BaseFont/HeiseiMin-W3/CIDSystemInfo<</Registry(Adobe)/Ordering(Japan1)/Supplement 2>>/W[1 632 500]>>]>>"
    kids = " ".join(f"{3 + 2 * at} 0 R" for at in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Count {len(pages)}/Kids[{kids}]>>"]
    for rows in pages:
        content = "500 0 0 700 0 0 cm BI /W 1/H 1/BPC 8/CS/G ID x EI" * (rows is None) + "".join(
            f"BT /F {size[0] if size else 10} Tf {x} {y} Td <{text.encode('utf-16-be').hex()}> Tj ET\n"
            for x, y, text, *size in rows or ()
        )
        objects += [
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources<</Font<</F{font}>>>>/Contents {len(objects) + 2} 0 R>>",
            f"<</Length {len(content)}>>stream\n{content}\nendstream",
        ]
    body = "".join(f"{n} 0 obj\n{each}\nendobj\n" for n, each in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer<</Root 1 0 R>>\n%%EOF\n".encode()


def mail(body, *headers, subject=""):
    head = ["From: a@example.com", "To: b@example.com", f"Subject: {subject}", *headers, "", ""]
    return "\n".join(head).encode() + (body.encode() if isinstance(body, str) else body)


def mbox(*messages):
    return b"".join(b"From a@example.com Sat Jan  3 01:05:34 2026\n%s\n\n" % m for m in messages)


def cues(*texts):
    return "".join(
        f"{n}\n00:00:{n:02},000 --> 00:00:{n + 1:02},000\n{text}\n\n"
        for n, text in enumerate(texts, 1)
    )


ANSWERS = [["番号", "住まい", "感想"], *([n, "港区", line] for n, line in enumerate(LINES, 1))]
HTML = """<!-- 控え --><!DOCTYPE html><html><head><script>say("鐘を鳴らす。")</script></head><body>
<div>船長が<ruby>岬<rp>(</rp><rt>みさき</rt><rp>)</rp></ruby>で
  <a href="/">灯台</a>を眺めた。<p>姉が市場で&#26691;を選ぶ。<br>画家が<b>庭</b>で池を描いた。</div>"""
AOZORA = f"""岬の朝
無名氏

{"-" * 55}
【テキスト中に現れる記号について】

《》：ルビ
{"-" * 55}

［＃３字下げ］船長が岬《みさき》で｜灯台《とうだい》を眺めた。
姉が市場で桃［＃「桃」に傍点］を選ぶ。
画家が庭で※［＃「さんずい＋也」、U+6C60、12-3］を描いた。

底本：「海の本」無名社
入力：誰か
"""
DUMP = (
    "<mediawiki>\n"
    + page(
        "岬",
        "{{Infobox\n|名=岬を守る。\n}}\n'''船長'''が[[岬 (地形)|岬]]で{{仮リンク|灯台|en|Light}}を眺めた。&lt;ref&gt;本を見よ。&lt;/ref&gt;\n== 市場 ==\n[[ファイル:a.jpg|thumb|[[桃]]を売る]]\n姉が市場で\n[[桃]]を選ぶ。\n{|\n|表を読む。\n|}\n* 画家が庭で池を描いた。\n== 脚注 ==\n* 注を読む。\n[[Category:岬]]",
    )
    + page("みさき", "#REDIRECT [[岬]]")
    + page("ノート:岬", "案を出す。", 1)
    + "</mediawiki>\n"
)
_RECORDS = [{"id": 1, "tags": [{"id": "}]"}, {"id": 2}], "text": line} for line in LINES]
_SAMPLES = {
    "text": PROSE,
    "utf-16": PROSE.encode("utf-16"),
    "iso-2022-jp": PROSE.encode("iso2022_jp"),
    "mc4": jsonl({"text": line, "url": "http://example.com/"} for line in LINES),
    "oscar": jsonl([{"content": PROSE, "metadata": {"label": "ja"}}]),
    "nested": jsonl({"title": "岬の朝", "post": {"body": line}} for line in LINES),
    "strings": jsonl(LINES),
    "array": json.dumps(_RECORDS),
    "array-by-line": "[\n" + ",\n".join(map(json.dumps, _RECORDS)) + "\n]\n",
    "array-of-strings": json.dumps(LINES, ensure_ascii=False),
    "indented": json.dumps(_RECORDS, indent=1, ensure_ascii=False).encode("cp932"),
    "one-object": json.dumps({"version": 1, "data": [{"body": x} for x in LINES]}, indent=1),
    "extractor": f'<doc id="1" url="http://example.com/" title="岬">\n{PROSE}</doc>\n',
    "parquet": parquet("1 AS id, line AS text"),
    "parquet-nested": parquet("'ja' AS lang, {'body': line} AS \"my post\""),
    "parquet-in-tar": tarred({"a.parquet": parquet("line AS content")}),
    "zip": zipped(
        {
            "b/2.txt": PROSE[13:].encode("cp932"),
            "a.txt": LINES[0],
            "__MACOSX/a": "\0",
            ".hidden": "隠す。",
        }
    ),
    "tar": gzip.compress(
        tarred({"./a.txt": LINES[0], "b.gz": gzip.compress(jsonl(LINES[1:]).encode(), mtime=0)}),
        mtime=0,
    ),
    "zip-in-tar": tarred({"a.zip": zipped({"a.tar": tarred({"a": PROSE})})}),
    "html": HTML,
    "html-declared": HTML.replace("<head>", '<head><meta charset="x-sjis">').encode("cp932"),
    "html-misdeclared": HTML.replace("<head>", '<head><meta charset="Shift_JIS">').encode("euc_jp"),
    "wet": warc("warcinfo", b"a: b") + warc("conversion", PROSE.encode(), "text/plain"),
    "warc": warc("request", b"GET / HTTP/1.1\r\n\r\n")
    + response("<p>頁が無い。".encode(), "Content-Type: text/html", status="404 Not Found")
    + response(
        chunked(gzip.compress(HTML.encode("euc_jp"), mtime=0)),
        "content-type: text/html; charset=EUC-JP",
        "Transfer-Encoding: chunked",
        "Content-Encoding: gzip",
    ),
    "aozora": AOZORA.replace("\n", "\r\n").encode("cp932"),
    "wikipedia": DUMP,
    "csv": "".join(",".join(map(str, row)) + "\r\n" for row in ANSWERS).encode("cp932"),
    "docx": docx("".join(f"<w:p>{run(line[:4])}{run(line[4:])}</w:p>" for line in LINES)),
    "pdf": pdf([(50, 700 - 15 * at, line) for at, line in enumerate(LINES)]),
    "xml": f'<?xml version="1.0"?><a>{"".join(f"<b>{x}</b><c>1</c>" for x in LINES)}</a>',
    "srt": cues(*(f"{line[:3]}\n{line[3:]}" for line in LINES)),
    "mail": mail(base64.encodebytes(PROSE.encode("cp932")), "Content-Transfer-Encoding: base64"),
    "irex": PROSE.replace("船長", "<PERSON>船長</PERSON>"),
    "conll": "".join("".join(f"{c}\tO\n" for c in line) + "\n" for line in LINES),
}
SAMPLES = {name: x.encode() if isinstance(x, str) else x for name, x in _SAMPLES.items()}
