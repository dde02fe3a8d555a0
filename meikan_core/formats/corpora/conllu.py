"""CoNLL-U, as Universal Dependencies and GiNZA write it, with entities as `NE=` in MISC."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from meikan_core.formats.corpora.tags import spans_from_tags
from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt
from meikan_core.text.units import Bunsetsu, Sentence

_ID = re.compile(r"([0-9]{1,9})(?:([-.])([1-9][0-9]{0,8}))?")
NEW_DOCUMENT = re.compile(r"#\s*newdoc(?:\s+id\s*=\s*(.*\S))?")
_COLUMNS = 10
_TAG_KEYS = "NE", "NER", "ner"
_JOINS_LEFT = {"case", "mark", "aux", "cop", "punct", "fixed", "compound", "flat"}
_JOINS_RIGHT = {"compound", "nummod", "punct", "flat"}


class _Word(NamedTuple):
    start: int
    end: int
    head: int | None
    relation: str
    pos: str
    misc: dict[str, str]


def read_conllu(lines: Iterable[Line], path: StrPath) -> Iterator[Sentence]:
    document = ""
    for blank, group in groupby(lines, lambda line: not line[1].strip()):
        if blank:
            continue
        block = list(group)
        for number, line in block:
            if found := NEW_DOCUMENT.match(line):
                document = found[1] or f"line {number}"
        rows = [(number, line) for number, line in block if not line.startswith("#")]
        text, words = _read_words(rows, path)
        if words:
            tokens = [(word.start, word.end) for word in words]
            entities = spans_from_tags(text, tokens, map(_tag, words))
            tagged = tuple({w[:2]: (*w[:2], w.pos) for w in words}.values())
            yield Sentence(text, entities, _bunsetsu(words), document, block[0][0], tagged)


def _tag(word: _Word) -> str:
    return next((word.misc[key] for key in _TAG_KEYS if key in word.misc), "O")


def _read_words(rows: list[Line], path: StrPath) -> tuple[str, list[_Word]]:
    text, words = "", []
    span, covered = (0, 0), 0
    count = sum(line.split("\t", 1)[0].isdigit() for _, line in rows)
    for number, line in rows:
        fields = line.rstrip().split("\t")
        found = _ID.fullmatch(fields[0])
        if len(fields) != _COLUMNS or not found or not fields[1]:
            raise MeikanError(
                f"{excerpt(line)} is not a CoNLL-U line of ten tab-separated columns",
                path=path,
                line=number,
                remedy="Mend the line, or name another --format.",
            )
        if found[2] == ".":
            continue  # an empty node has no text
        misc = dict(item.partition("=")[::2] for item in fields[9].split("|"))
        if int(found[1]) > covered:  # the words of a multiword token share its span
            span, covered = (len(text), len(text) + len(fields[1])), int(found[3] or found[1])
            text += fields[1] + ("" if misc.get("SpaceAfter") == "No" else " ")
        if found[2] is None:
            head = fields[6]
            if head != "_" and not (re.fullmatch("[0-9]{1,9}", head) and int(head) <= count):
                cause = f"head {excerpt(head)} is not one of this sentence's {count} words"
                raise MeikanError(cause, path=path, line=number, remedy="Mend the line.")
            index = None if head == "_" else int(head) - 1
            pos = fields[3] if fields[4] == "_" else fields[4]
            words.append(_Word(*span, index, fields[7].split(":")[0], pos, misc))
    return text[: span[1]], words


def _bunsetsu(words: list[_Word]) -> tuple[Bunsetsu, ...]:
    heads = [word.head for word in words if word.head is not None]
    if len(heads) < len(words):
        return ()
    groups = [[0]]
    for index in range(1, len(words)):
        previous, word = words[index - 1], words[index]
        if "BunsetuBILabel" in word.misc:
            joins = word.misc["BunsetuBILabel"] == "I"
        else:
            joins = (word.relation in _JOINS_LEFT and 0 <= heads[index] < index) or (
                previous.relation in _JOINS_RIGHT and heads[index - 1] >= index
            )
        if joins:
            groups[-1].append(index)
        else:
            groups.append([index])
    owner = {-1: -1} | {index: number for number, group in enumerate(groups) for index in group}
    found = []
    for number, group in enumerate(groups):
        outside = [i for i in group if owner[heads[i]] != number]
        # A bracket can hang on a word elsewhere without being what the bunsetsu depends on.
        outside.sort(key=lambda i: words[i].relation != "punct")
        head = owner[heads[outside[-1]]] if outside else -1
        found.append(Bunsetsu(words[group[0]].start, words[group[-1]].end, head))
    return tuple(found)
