"""Mail, as one message or an mbox: subjects, bodies and attachments."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from meikan_core.formats.forms.format import Format
from meikan_core.formats.forms.html import TooDeepError, decode_page, visible_lines
from meikan_core.formats.forms.packed import Packed
from meikan_core.formats.forms.unwrapping import join_phrases
from meikan_core.reading.archives import unpack
from meikan_core.reading.cutting import cut_blocks
from meikan_core.reading.inputs import Input, NoTextError, Use, refuse
from meikan_core.reading.limits import MAX_NESTING
from meikan_core.reading.pieces import Piece, count_lines
from meikan_core.runtime.errors import MeikanError
from meikan_core.text.units import Sentence

if TYPE_CHECKING:
    from email.message import Message

_HEADERS = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:From .*\n)?(?:[\w.-]+:.*\n(?:[ \t].*\n)*+)++")
_USUAL = re.compile(rb"(?im)^(from|to|date|subject|received|message-id|mime-version|content-type):")
_NEXT_MESSAGE = rb"\n(?=From .*\n>?[\w-]+: )"
_REPLY = re.compile(r"(?i)(?:\s*(?:\[[^\]]*\]\s*)?(?:re|fwd?|返信|転送)\d*\s*[:：])+")
_QUOTE_MARKS = re.compile(r"(?:[ \u3000]?[>＞|])*")
# After one of these, all is a signature or an earlier message.
_END_OF_NEWS = re.compile(
    r"(?i)-- ?$|-{2,} ?(?:original|forwarded|元の|転送).*-{2,}$|(?:from|差出人|送信者) ?[:：]"
)
_QUOTED_HEADER = re.compile(
    r"(?i)(?:from|to|cc|sent|date|subject|差出人|送信者|宛先|件名|日時|日付|送信日時) ?[:：]"
    r"|.{0,200}(?:wrote|書きました|のメール|@[\w.-]+>) ?[:：]$"
)
_SENTENCE = re.compile(r"[^。]+。*|。+")
_LONGEST_HEADER = 4000
_MOST_REMEMBERED = 1 << 20


class Mail(Packed):
    names = "mail", "mbox", "eml"
    has_fields = True  # an attachment may have

    def __init__(self, format_of: Callable[[Input], Format]) -> None:
        self._format_of = format_of

    def recognises(self, file: Input) -> bool:
        found = _HEADERS.match(file.head, 0, 1 << 16)
        names = {name.lower() for name in _USUAL.findall(found[0])} if found else set()
        if not (found and names) or file.suffix in (".eml", ".mbox"):
            return bool(names)
        # A memo or a YAML file can have such fields too, but not an address and then a blank line.
        has_body = file.head.startswith((b"\n", b"\r\n"), found.end())
        return len(names) >= 3 and has_body and (b"@" in found[0] or b"mime-version" in names)

    def read(self, file: Input) -> Iterator[Sentence]:
        from email import message_from_bytes

        if not _HEADERS.match(file.head, 0, 1 << 16):
            raise NoTextError("this is no mail", path=file.name, remedy="Check --format.")
        seen: dict[int, bool] = {}
        for _, line, data in cut_blocks(file, file.blocks(), [_NEXT_MESSAGE]):
            for stored in re.split(_NEXT_MESSAGE, data):
                piece = Piece(file.name, b"", file.options, line=line)
                try:
                    message = message_from_bytes(stored.removeprefix(b"\xef\xbb\xbf").lstrip())
                    subject = _header(message, "subject", piece)
                    texts = [] if _REPLY.match(subject) else [subject]
                    texts += self._texts(message, piece, file, seen)
                except RecursionError:
                    file.report(piece.fault("this message is nested too deeply"))
                else:
                    yield from (Sentence(x, document=subject, line=line) for x in texts if x)
                line += count_lines(stored) + 1

    def _texts(
        self, part: "Message", piece: Piece, file: Input, seen: dict[int, bool]
    ) -> Iterator[str]:
        kind, content = part.get_content_type(), part.get_payload()
        if isinstance(content, list):
            parts = [each for each in content if not isinstance(each, str)]
            for each in [_best(parts)] if parts and kind == "multipart/alternative" else parts:
                yield from self._texts(each, piece, file, seen)
            return
        piece = replace(piece, data=_bytes(part))
        if not piece.data.strip() or kind.endswith("-signature"):
            return
        name = part.get_filename()
        if name or not kind.startswith(("text/plain", "text/html", "multipart/")):
            yield from self._attachment(_decoded(name or kind, piece), piece, file)
            return
        try:
            text = decode_page(piece, file.report, part.get_content_charset(""))
            if kind == "text/html":
                page = re.sub("(?i)(?=<blockquote)", "<p>--</p>", text)
                text = "\n".join(visible_lines(page))
        except MeikanError as error:
            file.report(piece.fault(str(error)) if isinstance(error, TooDeepError) else error)
            return
        if str(part.get_param("format")).lower() == "flowed":
            space = "" if str(part.get_param("delsp")).lower() == "yes" else " "
            text = re.sub(r"(?<!\n--)(?<=[^>\n]) \n(?=.)>* ?", space, text)
        yield from _news(text, seen)

    def _attachment(self, name: str, piece: Piece, file: Input) -> Iterator[str]:
        options = replace(file.options, format=None, encoding=None)
        reading = replace(file.reading, options=options)
        attached = Input(f"{file.name}/{name}", iter([piece.data]), reading, depth=file.depth + 1)
        if file.depth >= MAX_NESTING:
            file.report(piece.fault(f"attachments are nested more than {MAX_NESTING} deep"))
            return
        for member in unpack(attached):
            try:
                format = self._format_of(member)
                if file.use is Use.RECORDS:
                    yield from (s.text for s in format.records(format.cut(member), file.report))
                    continue
                for text in (format.text(each, file.report) for each in format.cut(member)):
                    yield from [*text.prose.split("\n"), *(each.text for each in text.parsed)]
            except MeikanError as error:
                file.report(error)


def _bytes(part: "Message") -> bytes:
    content = part.get_payload(decode=True)
    return content if isinstance(content, bytes) else b""


def _best(forms: list["Message"]) -> "Message":
    """Plain text, unless it is only a line to say that the message is in HTML."""
    sizes = {each.get_content_type(): len(_bytes(each).strip()) for each in forms}
    html = sizes.get("text/html", 0)
    for form in forms:
        if form.get_content_type() == "text/plain":
            text = _bytes(form).strip()
            if text and not (html and len(text) < 300 and b"HTML" in text.upper()):
                return form
    return next((x for x in reversed(forms) if x.get_content_type() != "text/calendar"), forms[0])


def _header(message: "Message", name: str, piece: Piece) -> str:
    raw = next((value for key, value in message.raw_items() if key.lower() == name), "")
    return " ".join(_decoded(raw[:_LONGEST_HEADER], piece).split())


def _decoded(header: str, piece: Piece) -> str:
    """Encoded words, or bare bytes. Their charset is as doubtful as a page's."""
    from email.errors import HeaderParseError
    from email.header import decode_header

    with suppress(HeaderParseError, MeikanError, UnicodeError):
        bare = header.encode(errors="surrogateescape").decode("latin-1")
        words = [
            (x.encode("latin-1") if isinstance(x, str) else x, y) for x, y in decode_header(bare)
        ]
        texts = (decode_page(replace(piece, data=x), refuse, y or "") for x, y in words)
        return "".join(text.removesuffix("\n") for text in texts)
    return header


def _news(body: str, seen: dict[int, bool]) -> Iterator[str]:
    """Its lines, where a sentence that is quoted or in a signature counts once in a mailbox.

    `seen` has the hash of each sentence, and whether it has so far only been quoted.
    """
    if len(seen) > _MOST_REMEMBERED:
        seen.clear()
    lines, is_past = [], False
    for line in re.sub(r"(?m)^>(?=From )", "", body).split("\n"):
        marks = found[0] if (found := _QUOTE_MARKS.match(line)) else ""
        text = line[len(marks) :].removeprefix(" " * bool(marks))
        is_end = bool(_END_OF_NEWS.match(text))
        is_past |= is_end and not marks
        header = _QUOTED_HEADER.match(text)
        is_dropped = is_end or (header and (is_past or marks or header.end() == len(text)))
        lines.append((len(marks.replace(" ", "")) + is_past, "" if is_dropped else text))
    for depth, run in groupby(lines, lambda each: each[0]):
        for line in join_phrases("\n".join(text for _, text in run)):
            kept = []
            for sentence in _SENTENCE.findall(line):
                was_quoted = seen.get(key := hash(sentence.strip()))
                if was_quoted is None or not (depth or was_quoted):
                    kept.append(sentence)
                if was_quoted is None or not depth:
                    seen[key] = bool(depth)
            yield "".join(kept)
