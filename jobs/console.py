"""Results to standard output; progress and warnings to standard error."""

import io
import json
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from meikan.formatting import format_cell, visible
from meikan.progress import OnProgress, Progress
from meikan_core.runtime.errors import MeikanWarning
from meikan_core.runtime.parallel.joining import joined_ranks

_WARNINGS_OF_A_KIND = 3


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


def destination(path: Path | None) -> Path | TextIO:
    return sys.stdout if path is None or str(path) == "-" else path


def progress() -> OnProgress:
    """One line rewritten on a terminal, and a line every few seconds in a batch log."""
    on_terminal, shown = sys.stderr.isatty(), time.monotonic()

    def show(event: Progress) -> None:
        nonlocal shown
        if event.is_milestone:
            say(event.message)
        elif time.monotonic() - shown >= (0.1 if on_terminal else 5):
            shown, line = time.monotonic(), visible(event.message)
            sys.stderr.write(f"\r\x1b[K{line}" if on_terminal else f"{line}\n")
            sys.stderr.flush()

    return show


def is_root() -> bool:
    """Under mpirun every rank gets the result, and one prints it."""
    return joined_ranks().is_root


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
