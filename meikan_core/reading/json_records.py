"""The records of JSON Lines or of a JSON array, each with its line number."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from meikan_core.reading.lines import Line
from meikan_core.runtime.errors import MeikanError, StrPath

Record = tuple[int, dict[str, Any]]
_BETWEEN = re.compile(r"[\s,]*")
# An array that begins with a string is a record itself, as spaCy's pairs are.
_ARRAY_OF_RECORDS = re.compile(r'\[(?!\s*")')
_DECODER = json.JSONDecoder()


def read_records(lines: Iterable[Line], path: StrPath) -> Iterator[Record]:
    for number, value in json_values(lines, path):
        if not isinstance(value, dict):
            raise _not_json("expected an object in braces", path, number)
        yield number, value


def json_values(lines: Iterable[Line], path: StrPath) -> Iterator[tuple[int, Any]]:
    """JSON Lines are streamed; what is spread over lines is read whole."""
    stream, is_first = iter(lines), True
    for number, line in stream:
        if line.lstrip().startswith("[") or line.strip() == "{" or (is_first and _goes_on(line)):
            line = "\n".join(chain([line], (rest for _, rest in stream))).rstrip()
        is_first = is_first and not line.strip()
        yield from _values(line, number, path)


def _goes_on(line: str) -> bool:
    try:
        _DECODER.raw_decode(line := line.strip())
    except (RecursionError, ValueError) as error:
        return bool(line) and getattr(error, "pos", 0) == len(line)
    return False


def _values(text: str, number: int, path: StrPath) -> Iterator[tuple[int, Any]]:
    first_line, start, end, is_in_array = number, 0, 0, False
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        number, start = number + text.count("\n", start, gap.end()), gap.end()
        if text[start] == "]" if is_in_array else _ARRAY_OF_RECORDS.match(text, start):
            is_in_array, end = not is_in_array, start + 1
            continue
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise _not_json(error.msg, path, first_line + error.lineno - 1) from None
        except (RecursionError, ValueError):
            raise _not_json("it is nested too deeply or has a huge number", path, number) from None
        yield number, value
    if is_in_array:
        raise _not_json("the array is not closed", path, first_line + text.count("\n"))


def _not_json(cause: str, path: StrPath, line: int) -> MeikanError:
    remedy = "Mend the line, or name another --format."
    return MeikanError(f"cannot be read as JSON ({cause})", path=path, line=line, remedy=remedy)
