"""Reading a file of any supported format as sentences."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from corpus.formats import cabocha, conll, conllu, irex, jsonl, knp
from corpus.reading import Line, read_lines
from corpus.units import Sentence
from runtime.errors import MeikanError, StrPath
from runtime.storage.files import list_files

Reader = Callable[[Iterable[Line], StrPath], Iterator[Sentence]]
SAMPLE_LINES = 200
_CONLLU_WORD = re.compile(r"\d+(?:[-.]\d+)?(?:\t[^\t]+){9}")
_LATTICE_WORD = re.compile(r"\S*(?: \S+){6}|\S+\s+[^\s,]+,")


def read_text(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    return (Sentence(text, line=number) for number, text in lines)


READERS: dict[str, Reader] = {
    "text": read_text,
    "knp": knp.read_knp,
    "cabocha": cabocha.read_cabocha,
    "conllu": conllu.read_conllu,
    "conll": conll.read_conll,
    "irex": irex.read_irex,
    "jsonl": jsonl.read_json,
    "json": jsonl.read_json,
    "stockmark": jsonl.read_json,
    "doccano": jsonl.read_json,
}
PARSED_FORMATS = ("knp", "cabocha", "conllu")


def read_sentences(
    inputs: Iterable[StrPath], format: str | None = None, encoding: str | None = None
) -> Iterator[Sentence]:
    for file in list_files(inputs):
        yield from open_sentences(file, format, encoding)[1]


def read_corpus(
    inputs: Iterable[StrPath], format: str | None = None, encoding: str | None = None
) -> list[Sentence]:
    """Read annotated files whole. Plain text is refused: it is likelier a mistake than meant."""
    sentences: list[Sentence] = []
    for file in list_files(inputs):
        found, read = open_sentences(file, format, encoding, is_annotated=True)
        if found == "text" and format is None and any(each.text.strip() for each in read):
            raise MeikanError(
                "found no annotation in a format that Meikan knows",
                path=file,
                remedy=f"Name it with --format: {', '.join(READERS)}.",
            )
        sentences += read
    return sentences


def open_sentences(
    path: StrPath,
    format: str | None = None,
    encoding: str | None = None,
    *,
    is_annotated: bool = False,
) -> tuple[str, Iterator[Sentence]]:
    """Return the file's format, named or detected, and its sentences."""
    if format is not None and format not in READERS:
        raise MeikanError(f"there is no format {format!r}", remedy=f"Use {', '.join(READERS)}.")
    lines = read_lines(path, encoding)
    head = [] if format else list(islice(lines, SAMPLE_LINES))
    format = format or detect_format([text for _, text in head], is_annotated)
    return format, READERS[format](chain(head, lines), path)


def detect_format(lines: list[str], is_annotated: bool) -> str:
    """A file known to be annotated is judged by its first line; any other needs more to agree."""
    lines = [line for line in lines if line.strip(" \t,;")]
    if parsed := _parsed_format(lines, is_annotated):
        return parsed
    opening = "".join(line[:100] for line in lines[:3])
    if re.match(r'\s*(?:\[\s*)?\{\s*"' + ("" if is_annotated else r'[^"]*"\s*:'), opening):
        return "jsonl"
    if irex.looks_like_irex(lines, is_annotated):
        return "irex"
    # A line or two of prose can end in O by chance.
    return "conll" if (is_annotated or len(lines) > 4) and conll.looks_like_conll(lines) else "text"


def _parsed_format(lines: list[str], is_annotated: bool) -> str | None:
    lines = [line for line in lines if not line.startswith(("#", ";;"))]
    if not lines:
        return None
    rows = [bool(_CONLLU_WORD.match(line)) for line in lines]
    if (rows[0] and lines[0][0] in "01") or sum(rows) > 0.9 * len(rows) > 4:
        return "conllu"
    units = [line for line in lines if knp.UNIT.match(line) or cabocha.CHUNK.match(line)]
    if not units:
        return None
    words = [line for line in lines if line not in units and _LATTICE_WORD.match(line)]
    ends = sum(line.strip() == "EOS" for line in lines)
    agree = words and len(units) + len(words) + ends > 0.7 * len(lines)
    if not (agree or (units[0] == lines[0] and (is_annotated or ends))):
        return None
    if knp.UNIT.match(units[0]) and not re.search(r" \d+/\d+", units[0][:30]):
        return "cabocha" if any(re.match("[^ ]+\t.*,", line) for line in lines[:5]) else "knp"
    return "cabocha" if cabocha.CHUNK.match(units[0]) else None
