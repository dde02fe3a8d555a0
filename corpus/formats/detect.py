"""Reading a file of any supported format as sentences."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from corpus.formats import cabocha, conll, conllu, irex, jsonl, knp
from corpus.reading import Line, read_lines
from corpus.units import Sentence
from runtime.errors import MeikanError, StrPath
from runtime.parallel.batching import batches
from runtime.storage.files import list_files

Reader = Callable[[Iterable[Line], StrPath], Iterator[Sentence]]
_SAMPLE_LINES = 200
_BATCH_CHARACTERS = 200_000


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


def text_batches(inputs: Iterable[StrPath], encoding: str | None = None) -> Iterator[list[str]]:
    """The bare text of each sentence, in batches worth sending to another process."""
    texts = (sentence.text for sentence in read_sentences(inputs, None, encoding))
    return batches(texts, len, _BATCH_CHARACTERS)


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
    head = [] if format else list(islice(lines, _SAMPLE_LINES))
    format = format or detect_format(
        [text for _, text in head if text.strip(" \t,;")], is_annotated
    )
    return format, READERS[format](chain(head, lines), path)


def detect_format(lines: list[str], is_annotated: bool) -> str:
    first = next((line for line in lines if not line.startswith("#")), "")
    if re.match(r"[01](?:[-.]\d+)?(?:\t[^\t]+){9}", first):
        return "conllu"
    if knp.UNIT.match(first) and not re.search(r" \d+/\d+", first[:30]):
        return "cabocha" if any(re.match("[^ ]+\t.*,", line) for line in lines[:5]) else "knp"
    if cabocha.CHUNK.match(first):
        return "cabocha"
    if re.match(r'\s*(?:\[\s*)?\{\s*"', "".join(line[:100] for line in lines[:3])):
        return "jsonl"
    if irex.looks_like_irex(lines, is_annotated):
        return "irex"
    # A line or two of prose can end in O by chance.
    return "conll" if (is_annotated or len(lines) > 4) and conll.looks_like_conll(lines) else "text"
