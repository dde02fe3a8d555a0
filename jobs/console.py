"""Results to standard output; progress and warnings to standard error."""

import io
import json
import re
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from corpus.errors import MeikanError, MeikanWarning

_WARNINGS_OF_A_KIND = 3
_CONTROL = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f]")


def visible(text: str) -> str:
    """Escape control characters, so that a name in the data cannot drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(message: str) -> None:
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    sys.stderr.write(f"{erase}{visible(message)}\n")  # one write, so ranks' lines do not mix
    sys.stderr.flush()


@contextmanager
def terminal() -> Iterator[None]:
    """Write UTF-8 in any locale; show the first few warnings of each kind and count the rest."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    counts: Counter[tuple[str, int]] = Counter()
    latest = {}

    def show(message: Warning | str, category: type, filename: str, lineno: int, *_: Any) -> None:
        counts[filename, lineno] += 1
        latest[filename, lineno] = message
        if counts[filename, lineno] <= _WARNINGS_OF_A_KIND:
            say(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=MeikanWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        finally:
            for kind, count in counts.items():
                if count > _WARNINGS_OF_A_KIND:
                    say(f"warning: {count:,} of this kind in all, the last being: {latest[kind]}")
            sys.stdout.flush()


@contextmanager
def output(
    path: Path | None, inputs: Sequence[Path] = (), encoding: str = "utf-8"
) -> Iterator[TextIO]:
    from corpus.encodings import named_encoding
    from corpus.writing import check_writable, write_text

    encoding = named_encoding(encoding)
    try:
        if path is None or str(path) == "-":
            if encoding != "utf-8" and isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding=encoding, errors="strict")
            yield sys.stdout
        else:
            check_writable(path, inputs)
            with write_text(path, encoding) as file:
                yield file
    except UnicodeEncodeError as error:
        cause = f"{error.object[error.start]!r} cannot be written in {encoding}"
        raise MeikanError(cause, remedy="Leave the output in UTF-8.") from None


class Progress:
    """One line rewritten on a terminal, and a line every few seconds in a batch log."""

    def __init__(self) -> None:
        self._began = self._shown = time.monotonic()
        self._on_terminal = sys.stderr.isatty()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def update(self, message: str, *, always: bool = False) -> None:
        if always or time.monotonic() - self._shown >= (0.1 if self._on_terminal else 5):
            self._shown = time.monotonic()
            sys.stderr.write(f"\r\x1b[K{message}" if self._on_terminal else f"{message}\n")
            sys.stderr.flush()


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.{2 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def print_json(value: Any) -> None:
    print(json.dumps(value, ensure_ascii=False, indent=2))


def print_table(rows: Sequence[Mapping[str, Any]], as_json: bool = False) -> None:
    """Print rows under their keys, with numbers to the right."""
    from rich.cells import cell_len

    if as_json:
        return print_json(rows)
    titles = list(dict.fromkeys(title for row in rows for title in row))
    lines = [titles, *([format_cell(row.get(title)) for title in titles] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row.get(title), int | float) for row in rows) for title in titles]
    for line in lines:
        cells = []
        for cell, width, to_the_right in zip(line, widths, numeric, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if to_the_right else cell + padding)
        print("  ".join(cells).rstrip())
    return None


def print_facts(facts: Mapping[str, Any], as_json: bool = False) -> None:
    """Print one `name: value` line for each fact, and a table for each list of rows."""
    if as_json:
        return print_json(facts)
    for name, value in facts.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            print(f"\n{name}:")
            print_table(value)
        else:
            print(f"{name}: {format_cell(value)}")
    return None


def format_cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={format_cell(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(format_cell, value))
    if isinstance(value, float):
        return f"{value:.3g}" if 0 < value < 0.1 else f"{value:,.2f}"
    return f"{value:,}" if type(value) is int else visible(str(value)).replace("\n", "\\n")
