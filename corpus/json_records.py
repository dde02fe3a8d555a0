"""JSON objects from JSON Lines or from one array, each with its line number."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from corpus.reading import Line
from runtime.errors import MeikanError, StrPath

Record = tuple[int, dict[str, Any]]
_BETWEEN = re.compile(r"[\s,]*")


def read_records(lines: Iterable[Line], path: StrPath) -> Iterator[Record]:
    stream = iter(lines)
    for number, line in stream:
        if line.lstrip().startswith("[") or line.strip() == "{":  # spread over lines: read it whole
            text = "\n".join(chain([line], (rest for _, rest in stream))).strip()
            if text.startswith("["):
                if not text.endswith("]"):
                    raise _not_json("the array is not closed", path, number + text.count("\n"))
                text = text[1:-1]
            yield from _objects(text, number, path)
        else:
            yield from _objects(line, number, path)


def _objects(text: str, number: int, path: StrPath) -> Iterator[Record]:
    decoder, first_line, start, end = json.JSONDecoder(), number, 0, 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        number, start = number + text.count("\n", start, gap.end()), gap.end()
        try:
            record, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise _not_json(error.msg, path, first_line + error.lineno - 1) from None
        except (RecursionError, ValueError):
            raise _not_json("it is nested too deeply or has a huge number", path, number) from None
        if not isinstance(record, dict):
            raise _not_json("expected an object in braces", path, number)
        yield number, record


def _not_json(cause: str, path: StrPath, line: int) -> MeikanError:
    remedy = "Mend the line, or name another --format."
    return MeikanError(f"cannot be read as JSON ({cause})", path=path, line=line, remedy=remedy)
