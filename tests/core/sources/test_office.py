"""The text of offices: tables, Word, PDF, Markdown, XML, mail and subtitles."""

import base64
import io
import sys
import zipfile
import zlib
from email.message import EmailMessage
from html import escape

import pytest
from inflate64 import Deflater

from corpus import MeikanError, MeikanWarning
from meikan_core.formats.forms import warc as crawls
from meikan_core.formats.sources import TextOptions, read_texts
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.storage.writing import compress_as, write_text
from tests.core.sources.support import (
    ANSWERS,
    LINES,
    PARAGRAPHS,
    PROSE,
    SAMPLES,
    cues,
    docx,
    jsonl,
    mail,
    mbox,
    pdf,
    read,
    records,
    response,
    run,
    warc,
    wrapped,
    zipped,
)
from tests.workbooks import ods, xlsx

A, B, C = LINES


def lines(path, **options):
    return [line for line in read(path, strict=True, **options).prose.split("\n") if line]


def message(text, html=None, **attachments):
    made = EmailMessage()
    made["From"], made["To"], made["Subject"] = "a@example.com", "b@example.com", "Re: 岬の件"
    made.set_content(text, charset="iso-2022-jp")
    if html:
        made.add_alternative(html, subtype="html", cte="quoted-printable")
    for name, data in attachments.items():
        made.add_attachment(data, "application", "octet-stream", filename=name)
    return made.as_bytes()


_BOX = f"<w:txbxContent><w:p>{run(A)}</w:p></w:txbxContent>"
_FIELD = "<w:r><w:instrText>{}</w:instrText></w:r>".format
SAME_LINES = {
    "bom.csv": f'\ufeff"id","感想"\r\n"1","{A}"\r\n\r\n"2","{B}"\r\n,\r\n"3","{C}"'.encode(),
    "unicode.txt": f"番号\t地区\t感想\r\n1\t港\t{A}\r\n2\t北\t{B}\r\n3\t港\t{C}\r\n".encode("utf-16"),
    "semicolons.csv": f"sep=;\n感想;点\n{A};1,5\n{B};2,5\n{C};3\n",
    "title.csv": f"港の調査の結果,,\n\n番号,地区,感想\n1,港,{A}\n2,北,\n3,南,{B}\n4,西,{C}\n",
    "no-header.csv": f"1,港の北,{A}\n2,港の南,{B}\n3,町,{C}\n",
    "no-header.txt": f"1,港,{A}\n2,南,{B}\n3,町,{C}\n",
    "one-column.csv": f'感想\n{A}\n"{B[:5]}\n{B[5:]}"\n{C}\n',
    "plain-column.csv": f"町の感想\n{A}\n{B}\n{C}\n",
    "cell-of-lines.csv": f'番号,感想,地区\n1,"{A}\n{B}",港\n2,{C},北\n',
    "cell-of-lines.tsv": f'番号\t感想\n1\t"{A}\n{B}"\n2\t{C}\n',
    "unquoted-lines.csv": f"番号,地区,感想\n1,港,{A}\n{B}\n2,北,{C}\n",
    "form.csv": "タイムスタンプ,満足していますか？,ご意見をお書きください。\n"
    + "".join(f"2026/01/03 9:00:0{n},どちらでもない,{x}\n" for n, x in enumerate(LINES)),
    "html.csv": f"id,body\n1,<p>船長が<b>岬</b>{A[4:]}</p>\n2,{B}<br>{C}\n",
    "joined.csv": f"番号,感想\n1,{A}\n番号,感想\n2,{B}\n3,{C}\n",
    "title.xlsx": xlsx({"回答": [["港の調査"], [], *ANSWERS[:3]], "続き": [ANSWERS[0], ANSWERS[3]]}),
    "free.xlsx": xlsx({"S": [["", A], ["", "", B], [C]]}),
    "a.ods": ods(ANSWERS),
    "revised.docx": docx(
        f"<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr>{run('姉が')}<w:del>{run('駅の')}</w:del>"
        f"<w:ins><w:r><w:ruby><w:rt>{run('いちば')}</w:rt><w:rubyBase>{run('市場')}</w:rubyBase></w:ruby></w:r></w:ins>"
        f"<w:r><mc:Choice>{_BOX}</mc:Choice><mc:Fallback>{_BOX}</mc:Fallback></w:r>"
        f"{run('で')}<w:r><w:br/></w:r>{run('秘', '<w:vanish/>')}{_FIELD('PAGEREF a')}"
        + _FIELD("EQ \\* jc2 \\o\\ad(\\s\\up 9(")
        + _FIELD("もも),桃)")
        + f"<w:hyperlink>{run('を選ぶ。')}</w:hyperlink></w:p>",
        footnotes=f"<w:p>{run(C)}</w:p>",
        header1=f"<w:p>{run('港の報告')}</w:p>",
    ),
    "a.pptx": zipped(
        {"[Content_Types].xml": ""}
        | {
            f"ppt/slides/slide{n}.xml": f"<sld><p><r><t>{x}</t></r><fld><t>1</t></fld></p></sld>"
            for n, x in [(10, C), (1, A), (2, B)]
        }
    ),
    "notes.md": "---\ntitle: 岬の朝\n---\n船長が**岬**で\n[灯台][1]を~~眺めた~~。![海の絵](a.png)\n\n"
    "```\n鐘を鳴らす。\n```\n<!-- 注を読む。 -->\n\n| 姉が`市場`で<ruby>桃<rt>もも</rt></ruby>[^a]を選ぶ。 |\n|---|\n\n"
    f"[1]: https://example.com/\n[^a]: {C}\n",
    "unclosed.md": f"1. [x] {A}\n\n        {B}\n```\n{C}\n",
    "indented.md": f"船長が__岬__{A[4:]}\n\n    say('鐘を鳴らす')\n    姉が**市場**{B[4:]}\n\n{C}",
    "blog.jsonl": jsonl({"text": f"{x[:5]}<br>{x[5:]}<br>" if x[4] == "で" else x} for x in LINES),
    "indented.xml": f"<a><t>\n  {A[:1]}\n  {A[1:]}\n</t><s><b>姉</b><i>が</i>{B[2:]}</s><t>{C}</t></a>",
    "markdown.txt": f"- 船長が**岬**で[灯台](https://example.com/)を眺めた。\n- {B}\n{C}\n",
    "markdown.jsonl": jsonl([{"body": f"## {A}\n姉が**市場**{B[4:]}\n```\n鐘を鳴らす。\n```\n{C}"}]),
    "html.jsonl": jsonl(
        [{"body": f"<b>{A}</b>\n姉が市場で&#26691;を選ぶ。"}, {"body": escape(f"<p>{C}</p>")}]
    ),
    "novel.txt": f"船長が｜岬《ミサキ》で灯台《とうだい》を眺めた。\n姉《あね》が《《市場》》{B[4:]}\n画家《がか》{C[2:]}\n",
    "sjis.xml": f'<?xml version="1.0" encoding="Shift_JIS"?>\n<!DOCTYPE a [\n<!ELEMENT a ANY>\n]>\n<a><!-- 注を読む。 -->\n <p><name>船長</name>が<ruby>岬<rt>みさき</rt></ruby>で\n  灯台を<del>見</del>眺めた。</p>\n <q>{B}</q><a>{C}</a></a>'.encode("cp932"),
    "words.xml": f"<t>{''.join('<s>' + ''.join(f'<w>{c}</w>' for c in x) + '</s>' for x in LINES)}</t>",
    "attributes.xml": f'<t><row Id="1" Body="{escape(f"<p>{A}</p>")}"/><x>{B}<br/>{C}</x></t>',
    "feed": f'<rss version="2.0"><item><link>http://example.com/?a&b</link><description>{A[:9]} [&#8230;]</description>'
    f"<content:encoded><![CDATA[<p>{A}</p>]]></content:encoded></item><item><description>{B}</description>"
    f"<content:encoded>{escape(f'<div>{C}&nbsp;</div>')}</content:encoded></item></rss>",
    "both.eml": message(PROSE, f"<p>{PROSE}</p>"),
    "html.eml": message("HTML メールです。", f"<p>{A}</p><blockquote>{B}<br>{C}</blockquote>"),
    "attached.eml": message(A, **{"報告.docx": docx(f"<w:p>{run(B)}</w:p>"), "a.zip": zipped({"a": C})}),
    "by-hand.eml": mail("船長が岬で\r\n灯台を眺めた。\r\n\r\n> 姉が市場で桃を\r\n> 選ぶ。\r\n\r\n" + C),
    "flowed.eml": mail(
        f"{A[:6]} \n{A[6:]}\n{B}\n{C}\n", "Content-Type: text/plain; format=flowed; delsp=yes"
    ),
    "words.eml": mail(
        f"{B}\n{C}".encode("euc_jp"),
        "Content-Type: text/plain; charset=unknown-8bit",
        subject="\n ".join(
            f"=?ISO-2022-JP?B?{base64.b64encode(x.encode('iso2022_jp')).decode()}?="
            for x in (A[:4], A[4:])
        ),
    ),
    "bare.eml": mail(f"{B}\n{C}", subject=A),
    "thread.mbox": mbox(
        mail(f"{A}\n-- \n{B}"),
        mail(f"2026年1月3日 9:00 甲 <a@example.com>:\n> 船長が岬で\n> 灯台を眺めた。\n{C}\n-- \n{B}"),
        mail(f"-----Original Message-----\nFrom: 甲\n件名: 岬の件\n\n{C}\n> {A}"),
    ),
    "across.srt": cues("<i>船長が岬で</i>", "{\\an8}灯台を眺めた。", f"- {B}\n- {C}"),
    "teams.vtt": f"WEBVTT\n\nNOTE 注を読む。\n\na/1-0\n00:01.000 --> 00:02.000\n<v 甲>{A}</v>\n\n"
    f"NOTE\n注を読む。\n\na/2-0\n00:02.000 --> 00:03.000 line:0\n{B[:4]}\n\n00:03.000 --> 00:04.000\n{B}\n\n"
    f"00:04.000 --> 00:05.000\n{B}\n{C}\n",
    "a.sbv": "".join(f"0:00:0{n}.000,0:00:0{n}.900\n{x}\n\n" for n, x in enumerate(LINES)),
    "a.ass": "[Script Info]\nTitle: 岬の朝\n[Events]\n"
    + "".join(
        f"Dialogue: 0,0:00:0{n}.00,0:00:0{n}.90,Default,,0,0,0,,{{\\b1}}{x[:4]}\\N{x[4:]}\n"
        for n, x in enumerate(LINES)
    ),
    "hidden.html": f"<html hidden><body hidden><p>{A}<p hidden>秘。<p>{B}<p hidden=until-found>{C}",
    "waiting.html": f"<html><div hidden><p>{A}<p>{B}<p>{C}</div>",
    "unclosed.html": "<html>" + "<div><font><p></div>" * 6000 + f"<p>{A}<p>{B}<p>{C}",
    "continue.warc": warc(
        "response",
        f"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n\r\n{PROSE}".encode(),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", SAME_LINES)
def test_each_layout_gives_the_sentences_and_nothing_else(write, name):
    assert lines(write(name, SAME_LINES[name])) == LINES


def test_short_answers_are_told_from_choices(write):
    rows = "番号,地区,感想\n1,港の北,道が暗い\n2,港の南,特になし\n3,港の北,バスを増やしてほしい\n"
    assert lines(write("a.csv", rows)) == ["道が暗い", "特になし", "バスを増やしてほしい"]


def test_stray_quotes_and_commas_in_a_cell_are_kept(write):
    texts = ['"港"が見える。', '"岬が近い。', "桃は1,200円で,高い。", A, '字を"書く"。']
    rows = "番号,感想\n" + "".join(f"{n},{text}\n" for n, text in enumerate(texts))
    assert lines(write("a.csv", rows)) == texts


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_columns_are_chosen_by_title_or_number(write, name):
    rows = [["番号", "良い点", "悪い点"], ["1", A, B], ["2", C, ""]]
    path = write(name, "\n".join(map(",".join, rows)) if "csv" in name else xlsx({"S": rows}))
    with pytest.raises(MeikanError, match="--text-key: 良い点, 悪い点"):
        read(path)
    with pytest.raises(MeikanError, match=r"no column '感想'.*番号, 良い点"):
        read(path, text_key="感想")
    assert lines(path, text_key="良い点,3") == LINES
    with pytest.warns(MeikanWarning, match="read the columns 良い点, 悪い点"):
        assert read(path, write("b", "")).prose == PROSE
    found = read_texts([path], TextOptions(text_key="悪い点"))
    assert [(each.text, each.line) for each in found] == [(B, 2), ("", 3)]


def test_what_a_table_leaves_unread_is_named(write):
    rows = (
        "番号,感想,備考\n"
        + "".join(f"{n},{x},\n" for n, x in enumerate(PARAGRAPHS))
        + "3,,後で見る。"
    )
    with pytest.warns(MeikanWarning, match="--text-key 感想,備考"):
        assert lines(write("a.csv", rows)) == PARAGRAPHS
    with pytest.warns(MeikanWarning, match="b/集計: found no column of sentences"):
        assert lines(write("b", xlsx({"集計": [["地区", "数"], ["港", 3]], "S": ANSWERS}))) == LINES
    with pytest.warns(MeikanWarning, match="no fields for --text-key"):
        assert lines(write("c", PROSE), text_key="感想") == LINES


def test_a_table_of_names_is_still_lines(write):
    assert records(write("a.csv", "名前,種類\n港区,地名\n")) == ["名前,種類", "港区,地名"]


def test_an_element_is_chosen_by_name(write):
    path = write("a.xml", f"<a><t>岬の朝</t><n:Body><p>{A}</p><p>{B}</p></n:Body></a>")
    assert lines(path, text_key="n:Body") == lines(path, format="xml")[1:] == [A, B]


def test_markdown_keeps_what_commonmark_would_hide(write):
    text = "**「岬」**へ行く。\n\n[注]: 桃を選ぶ。\n"
    assert lines(write("a.md", text)) == ["「岬」へ行く。", "[注]: 桃を選ぶ。"]


def test_mail_is_joined_by_sentence_and_not_by_greeting(write):
    body = "港商事\n山田様\n\nお世話になっております\n先日お送りした\n見積書の件で、\nご連絡します。\n・納期\n・価格\n"
    joined = "先日お送りした見積書の件で、ご連絡します。"
    expected = ["港商事", "山田様", "お世話になっております", joined, "・納期", "・価格"]
    assert lines(write("a", mail(body))) == expected
    assert lines(write("b", mail(wrapped(PARAGRAPHS[1], 38)))) == PARAGRAPHS[1:]


def test_only_quotes_are_counted_once(write):
    assert lines(write("a", mbox(mail(f"> {A}"), mail(A), mail(A), mail(f">> {A}")))) == [A, A]


def test_an_attachment_with_no_text_is_reported(write):
    text = read(write("a", message(PROSE, **{"写真.png": b"\x89PNG\r\n"})))
    assert text.prose.split() == LINES
    assert ["a/写真.png: this is not text" in each for each in text.damage] == [True]


def test_a_line_that_is_said_again_after_a_pause_counts_again(write):
    assert lines(write("a", cues(A, "", A))) == [A, A]


def _set(text, width):
    return wrapped(text, width).split()


@pytest.mark.parametrize("width", [9, 24, 40])
def test_a_pdf_is_joined_over_pages_without_its_heads(write, width):
    rows = [row for each in PARAGRAPHS for row in _set(each, width)]
    pages = [
        [(50, 800, "港の白書 2026"), (290, 40, f"- {at // 2 + 1} -"), (50, 90, f"注{at}。", 8)]
        + [(50, 700 - 16 * n, row) for n, row in enumerate(rows[at : at + 2])]
        for at in range(0, len(rows), 2)
    ]
    found = lines(write("a", pdf(*(sorted(page, key=lambda row: -row[1]) for page in pages))))
    assert "".join(x for x in found if x[0] != "注") == "".join(PARAGRAPHS)
    assert all(line.endswith("。") for line in found)


def test_a_pdf_keeps_headings_and_items_apart_and_drops_readings(write):
    items = ["港湾整備計画の概要", "漁業振興基金の収支", "観光案内所の移転先"]
    rows = [(50, 760, "本年度の事業の報告", 16), (50, 739, "せんちょう", 5), (50, 730, A)]
    rows += [(50, 700 - 15 * at, item) for at, item in enumerate(items)]
    assert lines(write("a", pdf(rows))) == ["本年度の事業の報告", A, *items]


def test_a_pdf_may_have_columns_or_vertical_writing(write):
    rows = list(enumerate(_set(PARAGRAPHS[0], 18)))
    columns = pdf([(50 + at // 3 * 250, 700 - at % 3 * 16, row) for at, row in rows])
    tiers = pdf([(500 - at % 3 * 16, 780 - at // 3 * 300, row) for at, row in rows], mode="V")
    for content in columns, tiers:
        assert "".join(found := lines(write("a", content))) == PARAGRAPHS[0]
        assert all(line.endswith("。") for line in found)


def test_a_pdf_may_be_wrapped_by_count_under_a_head_with_no_gap(write):
    text = "船長は2026年1月3日にAOBA号で港を出て、北の岬まで12kmを進んだ。"
    rows = ["港の白書", *_set(text, 12)]
    page = [(50, 700 - 16 * at, row) for at, row in enumerate(rows)]
    assert lines(write("a", pdf(page, [page[0], (50, 684, A)]))) == [text, A]


def test_a_pdf_may_place_each_character_by_itself(write):
    assert lines(write("a", pdf([(50 + 10 * at, 700, x) for at, x in enumerate(A)]))) == [A]


def test_a_scan_is_refused_by_name_and_passed_over_among_others(write):
    scan, text = write("a", pdf(None, None)), write("b", pdf([(50, 700, A)], None))
    for reader in read, records:
        with pytest.raises(MeikanError, match=r"a: this PDF is a scan.*OCR"):
            reader(scan)
    found = read(scan, text)
    assert (found.prose, len(found.damage)) == (f"{A}\n", 2)
    assert "1 of 2 pages (2)" in found.damage[1]


def test_the_extra_for_pdf_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(MeikanError, match=r"meikan\[pdf\]"):
        read(write("a", SAMPLES["pdf"]))


@pytest.mark.parametrize("content", [SAMPLES["docx"], SAMPLES["pdf"], xlsx({"S": ANSWERS})])
def test_a_broken_document_costs_only_itself(write, content):
    text = read(write("a", zipped({"1": content[:-200].replace(b"Root", b"x"), "2": content})))
    assert (text.prose.split(), len(text.damage)) == (LINES, 1)


def test_no_page_ends_a_crawl(write, monkeypatch):
    deep = b"<html>" + b"<div>" * 100_000
    pages = [response(x, "Content-Type: text/html") for x in (deep, b"<p>odd", SAMPLES["html"])]
    visible = crawls.visible_lines
    monkeypatch.setattr(crawls, "visible_lines", lambda x: [][0] if "odd" in x else visible(x))
    text = read(write("a", b"".join(pages)))
    assert (text.prose.split(), len(text.damage)) == (LINES, 2)
    assert "nested more than 5,000 deep" in text.damage[0]
    with pytest.raises(MeikanError, match="b: HTML is nested"):
        read(write("b", deep))


def test_aozora_repeat_marks_are_spelled_out(write):
    path = write("a", "いろ／＼と、しみ／″＼語る。")
    assert lines(path, format="aozora") == ["いろいろと、しみじみ語る。"]


def test_a_zip_may_be_packed_with_deflate64(write):
    deflater = Deflater()
    packed = deflater.deflate(PROSE.encode()) + deflater.flush()
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        archive.writestr(entry := zipfile.ZipInfo("a"), packed)
        entry.compress_type, entry.CRC = 9, zlib.crc32(PROSE.encode())
        archive.writestr(entry := zipfile.ZipInfo("b"), packed)
        entry.compress_type = 98
    text = read(write("a", stored.getvalue()))
    assert (text.prose, len(text.damage)) == (PROSE, 1)
    assert "a/b: this is packed by a method that cannot be read" in text.damage[0]


def test_linked_folders_are_read_once(write, tmp_path):
    for folder in "in/own", "other":
        (tmp_path / folder).mkdir(parents=True)
    write("in/own/a", A), write("other/b", B)
    for link, target in {"a": "own", "loop": ".", "up": "..", "z": "../other", "x": "no"}.items():
        (tmp_path / "in" / link).symlink_to(target)
    with pytest.warns(MeikanWarning, match="x: passed over a link that leads nowhere"):
        assert records(tmp_path / "in") == [A, B]


def test_an_output_named_zst_is_compressed(tmp_path):
    with write_text(path := tmp_path / "a.zst") as file:
        file.write(f"{A}\n")
    path.write_bytes(path.read_bytes() + compress_as(path, f"{B}\n".encode()))
    assert (path.read_bytes()[:4], records(path)) == (b"\x28\xb5\x2f\xfd", [A, B])


def test_label_studio_may_label_by_taxonomy(write):
    value = {"start": 3, "end": 4, "text": "岬", "taxonomy": [["場所", "地形"]]}
    task = {"data": {"text": A}, "annotations": [{"result": [{"value": value}]}]}
    (sentence,) = read_corpus([write("a", jsonl([[task]]))])
    assert [(span.text, span.label) for span in sentence.entities] == [("岬", "地形")]
