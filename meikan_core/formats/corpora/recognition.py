"""Telling the format of a text file by its first lines."""

import re
from itertools import islice
from weakref import WeakKeyDictionary

from meikan_core.formats.corpora import brat, cabocha, conll, irex, knp
from meikan_core.reading.cutting import lines_of
from meikan_core.reading.inputs import SAMPLE_LINES, Input, Use

_LONG_SAMPLE_LINES = 20_000
# The head, in the seventh column, tells these from other files of ten columns.
_CONLLU_WORD = re.compile(r"\d+(?:[-.]\d+)?(?:\t[^\t]+){5}\t(?:\d+|_)(?:\t[^\t]+){3}")
_LATTICE_WORD = re.compile(r"\S*(?: \S+){6}|\S+\s+[^\s,]+,")
_JSON_OBJECT = re.compile(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:')
_JSON_PAIR = re.compile(r'\s*(?:\[\s*){1,2}"(?:[^"\\]|\\.)*+"\s*,\s*[\[{]')
_FOUND: WeakKeyDictionary[Input, str] = WeakKeyDictionary()


def annotation_of(file: Input) -> str:
    """The name of its format, or "text". These are told apart together, and once for a file."""
    if file not in _FOUND:
        is_corpus = file.use is Use.CORPUS
        _FOUND[file] = _of_corpus(file) if is_corpus else _detect(file.sample_lines, False)
    return _FOUND[file]


def _of_corpus(file: Input) -> str:
    preview = file.preview()
    preview.encoding = file.encoding  # so that a doubt of it is voiced once
    lines = (text for _, text in lines_of(preview))
    head = list(islice(lines, SAMPLE_LINES))
    if (found := _detect(head, True)) != "text":
        return found
    head += islice(lines, _LONG_SAMPLE_LINES)  # inline tags can be few, and begin late
    return "irex" if irex.looks_like_irex(head, True) else found


def _detect(lines: list[str], is_annotated: bool) -> str:
    """A file known to be annotated is judged by its first line; any other needs more to agree."""
    filled = [line for line in lines if line.strip(" \t,;")]
    if parsed := _parsed_format(filled, is_annotated):
        return parsed
    opening = "".join(filled[:5])
    if _JSON_OBJECT.match(opening) or (is_annotated and _JSON_PAIR.match(opening)):
        return "json" if opening.lstrip()[0] == "[" else "jsonl"
    if brat.looks_like_brat(filled):
        return "brat"
    if irex.looks_like_irex(filled, is_annotated):
        return "irex"
    if conll.looks_like_conll(lines, is_annotated):
        return "conll"
    is_broken_json = re.match(r'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[\s*"|\s*\[\s*\]\s*$', opening)
    return "json" if is_annotated and is_broken_json else "text"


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
