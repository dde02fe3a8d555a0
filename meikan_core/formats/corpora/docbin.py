"""spaCy's DocBin (`.spacy`): msgpack under zlib, with a row of numbers for each token."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any

from meikan_core.formats.corpora import limits
from meikan_core.formats.corpora.offsets import Mention, place_mentions
from meikan_core.formats.corpora.tags import spans_from_tags
from meikan_core.formats.corpora.tokens import Bounds, join_tokens
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.text.units import Sentence

_POSITIONS = {1: "I", 3: "B"}
_GROUPED_SPAN = struct.Struct(">QQQllll")  # id, knowledge base id, label, tokens, characters


def is_docbin(start: bytes) -> bool:
    try:
        return b"\xa5attrs" in zlib.decompressobj().decompress(start[:4096], 64)
    except zlib.error:
        return False


def read_docbin(blocks: Iterable[bytes], path: StrPath) -> Iterator[Sentence]:
    """A sentence for each Doc, numbered as lines are. Span groups count if no Doc has entities."""
    try:
        from srsly import msgpack_loads  # type: ignore[import-untyped]
    except ImportError:
        raise _needs_spacy(path) from None
    try:
        yield from _sentences(msgpack_loads(_inflate(blocks, path)), path)
    except ImportError:
        raise _needs_spacy(path) from None
    except (zlib.error, struct.error, ValueError, LookupError, TypeError, AttributeError):
        cause = "this is no whole spaCy DocBin: it is damaged or cut short"
        raise MeikanError(cause, path=path, remedy="Write it again with DocBin.to_disk.") from None


def _needs_spacy(path: StrPath) -> MeikanError:
    remedy = "Install it with pip install 'meikan[spacy]', or save each doc.to_json() as a line."
    return MeikanError(
        "this is a spaCy DocBin, which takes spaCy to read", path=path, remedy=remedy
    )


def _inflate(blocks: Iterable[bytes], path: StrPath) -> bytes:
    inflater, data = zlib.decompressobj(), bytearray()
    for block in blocks:
        data += inflater.decompress(block, limits.MAX_FILE_SIZE + 1 - len(data))
        if len(data) > limits.MAX_FILE_SIZE:
            raise limits.too_large(path)
    if not inflater.eof:
        raise zlib.error
    return bytes(data)


def _sentences(stored: dict[str, Any], path: StrPath) -> Iterator[Sentence]:
    # Building Docs would hand the file's numbers, unchecked, to compiled code.
    import numpy as np
    from spacy.attrs import ENT_IOB, ENT_TYPE, ORTH
    from spacy.strings import get_string_id

    strings = {0: ""} | {get_string_id(text): str(text) for text in stored["strings"]}
    table = np.frombuffer(stored["tokens"], np.uint64).reshape(-1, len(stored["attrs"]))
    columns, blank = dict(zip(stored["attrs"], table.T, strict=True)), np.zeros(len(table), int)
    words = [strings[key] for key in columns[ORTH].tolist()]
    positions, labels = (columns.get(name, blank).tolist() for name in (ENT_IOB, ENT_TYPE))
    tags = [
        f"{_POSITIONS.get(position, 'I')}-{strings[label]}" if label else "O"
        for position, label in zip(positions, labels, strict=True)
    ]
    lengths, has_entities = np.frombuffer(stored["lengths"], np.int32).tolist(), any(labels)
    if sum(lengths) != len(words) or min(lengths, default=0) < 0:
        raise ValueError
    for at, (first, last) in enumerate(pairwise([0, *accumulate(lengths)])):
        if "flags" in stored and stored["flags"][at].get("has_unknown_spaces"):
            text, bounds = join_tokens(words[first:last])
        else:
            text, bounds = _spaced(words[first:last], stored["spaces"][first:last])
        entities = spans_from_tags(text, bounds, tags[first:last])
        if not has_entities and "span_groups" in stored:
            mentions = _grouped(stored["span_groups"][at], bounds, strings, at + 1)
            (entities,) = place_mentions([(text, list(dict.fromkeys(mentions)))], path, ())
        yield Sentence(text, entities, line=at + 1)


def _spaced(words: list[str], spaces: bytes) -> tuple[str, Bounds]:
    text, bounds = "", []
    for word, has_space in zip(words, spaces, strict=True):
        bounds.append((len(text), len(text) + len(word)))
        text += f"{word} " if has_space else word
    return text, bounds


def _grouped(
    groups: bytes, bounds: Bounds, strings: dict[int, str], line: int
) -> Iterator[Mention]:
    from srsly import msgpack_loads

    for group in msgpack_loads(groups) if groups else ():
        for span in msgpack_loads(group)["spans"]:
            _, _, label, first, last, _, _ = _GROUPED_SPAN.unpack(span)
            if label and first < last:
                yield Mention(bounds[first][0], bounds[last - 1][1], strings[label], line=line)
