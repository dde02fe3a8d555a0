"""Reading files of any supported format as sentences."""

import codecs
import io
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from meikan_core.formats.corpora import (
    brat,
    cabocha,
    conll,
    conllu,
    docbin,
    irex,
    jsonl,
    knp,
    labels,
    parquet,
)
from meikan_core.formats.corpora.limits import within_limit
from meikan_core.formats.corpora.recognition import SAMPLE_LINES as SAMPLE_LINES
from meikan_core.formats.corpora.recognition import detect_format
from meikan_core.formats.corpora.records import Conventions
from meikan_core.reading.encodings import evident_encoding, fits, named_encoding
from meikan_core.reading.lines import Line, read_lines
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import list_files, read_bytes
from meikan_core.text.units import Sentence

Reader = Callable[[Iterable[Line], StrPath], Iterator[Sentence]]
_LONG_SAMPLE_LINES = 20_000
_JSON_FORMATS = "jsonl", "json", "stockmark", "doccano", "label-studio", "spacy", "huggingface"


def read_text(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    return (Sentence(text, line=number) for number, text in lines)


READERS: dict[str, Reader] = {
    "text": read_text,
    "knp": knp.read_knp,
    "cabocha": cabocha.read_cabocha,
    "conllu": conllu.read_conllu,
    "conll": conll.read_conll,
    "irex": irex.read_irex,
    "xml": irex.read_irex,
    **dict.fromkeys(_JSON_FORMATS, jsonl.read_json),
}
FORMATS = (*READERS, "brat", "docbin", "parquet")


def read_sentences(
    inputs: Iterable[StrPath], format: str | None = None, encoding: str | None = None
) -> Iterator[Sentence]:
    for file in list_files(inputs):
        yield from open_sentences(file, format, encoding)[1]


def read_corpus(
    inputs: Iterable[StrPath],
    format: str | None = None,
    encoding: str | None = None,
    *,
    conventions: Conventions | None = None,
    is_encoding_a_hint: bool = False,
    on_read: Callable[[str], None] | None = None,
    beside: Sequence[Sentence] = (),
) -> list[Sentence]:
    """Read annotated files whole, and tell `on_read` what each file or folder held.

    `beside` is a corpus whose labels these should share. Plain text is refused: it is likelier a
    mistake than meant.
    """
    parts: list[tuple[StrPath, list[Sentence]]] = []
    taken: set[Path] = set()
    for given in inputs:
        sentences: list[Sentence] = []
        formats = []
        for file in _corpus_files(given, format, taken):
            own = _unless_belied(encoding, file) if encoding and is_encoding_a_hint else encoding
            found, read = open_sentences(
                file, format, own, is_annotated=True, conventions=conventions
            )
            if found == "text" and format is None and any(each.text.strip() for each in read):
                raise MeikanError(
                    "found no annotation in a format that Meikan knows",
                    path=file,
                    remedy=f"Name it with --format: {', '.join(FORMATS)}.",
                )
            sentences += read
            formats.append(found)
        if formats:
            parts.append((given, sentences))
            if on_read:
                on_read(labels.describe(given, " and ".join(dict.fromkeys(formats)), sentences))
    return _joined(parts, labels.count_labels(beside))


def _corpus_files(given: StrPath, format: str | None, taken: set[Path]) -> Iterator[Path]:
    """Of brat's files, one for each pair that is not yet `taken`."""
    files = list_files([given])
    pairs = {file: brat.pair_of(file) if format in (None, "brat") else None for file in files}
    is_brats = any(pairs.values())
    for file, pair in pairs.items():
        if pair:
            yield from {pair[1]} - taken
            taken.add(pair[1])
        elif is_brats and file.suffix == ".txt":
            warn("left out: it has no .ann file beside it", path=file)
        elif not (is_brats and file.suffix == ".conf"):
            yield file


def _joined(parts: list[tuple[StrPath, list[Sentence]]], known: Collection[str]) -> list[Sentence]:
    """One corpus, with a word on each part that has nothing to give or does not fit the rest."""
    counts = [labels.count_labels(sentences) for _, sentences in parts]
    every = dict.fromkeys(label for count in counts for label in count)
    names = labels.spellings(every, known or [each for each in every if not each.islower()])
    for label, name in names.items():
        warn(f"read the label {label!r} as {name!r}")
    owned = [{names.get(label, label) for label in count} for count in counts]
    owners = Counter(chain(known, *owned))
    for (path, _), own in zip(parts, owned, strict=True):
        if not own:
            warn("holds no entity", path=path)
        elif all(owners[label] == 1 for label in own):
            labels.warn_if_unrelated(own, path, owners.keys() - own, "the other files")
    return labels.respelled([each for _, sentences in parts for each in sentences], names)


def open_sentences(
    path: StrPath,
    format: str | None = None,
    encoding: str | None = None,
    *,
    is_annotated: bool = False,
    conventions: Conventions | None = None,
) -> tuple[str, Iterator[Sentence]]:
    """Return the file's format, named or detected, and its sentences."""
    if format is not None and format not in FORMATS:
        raise MeikanError(f"there is no format {format!r}", remedy=f"Use {', '.join(FORMATS)}.")
    start = next(_look_at(path), b"")
    if docbin.is_docbin(start) or format == "docbin":
        return "docbin", docbin.read_docbin(read_bytes(path), path)
    if parquet.is_parquet(start) or format == "parquet":
        return "parquet", parquet.read_parquet(path, conventions or Conventions())
    if format in (None, "brat") and (pair := brat.pair_of(path)):
        text, annotation = (within_limit(read_lines(half, encoding), half) for half in pair)
        return "brat", brat.read_brat(text, annotation, pair[1])
    lines = read_lines(path, encoding)
    head = [] if format else list(islice(lines, SAMPLE_LINES))
    found = format or detect_format([text for _, text in head], is_annotated)
    if is_annotated and not format and found == "text":  # inline tags can be few, and begin late
        head += islice(lines, _LONG_SAMPLE_LINES)
        found = "irex" if irex.looks_like_irex([text for _, text in head], True) else found
    if found == "brat":
        remedy = "Keep NAME.txt and NAME.ann side by side."
        raise MeikanError("brat's annotation takes two files", path=path, remedy=remedy)
    lines = within_limit(chain(head, lines), path) if is_annotated else chain(head, lines)
    if found in _JSON_FORMATS:
        return found, jsonl.read_json(lines, path, conventions)
    return found, READERS[found](lines, path)


def _look_at(path: StrPath) -> Iterator[bytes]:
    """As many of the bytes as can be seen without using them up."""
    if str(path) == "-":
        if isinstance(stream := sys.stdin.buffer, io.BufferedReader):
            yield stream.peek()
    elif Path(path).is_file():
        yield from read_bytes(path)


def _unless_belied(encoding: str, path: StrPath) -> str | None:
    """Predictions may be in the gold file's encoding, or in UTF-8 as `tag` writes them."""
    sample = next((block for block in _look_at(path) if not block.isascii()), b"")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        is_belied = evident_encoding(sample) or not fits(sample, named_encoding(encoding))
        return None if is_belied else encoding
    return None
