"""Checking what callers pass, where no command line has done so, and writing where they ask."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TextIO, get_args

from meikan_core.reading.encodings import named_encoding
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.writing import check_writable, write_text

Output = StrPath | TextIO
"""A file's name, or a stream that is open for text."""


def some_paths(given: Paths) -> list[Path]:
    if paths := as_paths(given):
        return paths
    raise MeikanError("no input was given")


def as_words(given: str | Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def require_choice(name: str, value: str | None, literal: Any) -> None:
    if value is not None and value not in get_args(literal):
        raise MeikanError(f"{name} must be one of {', '.join(get_args(literal))}, not {value!r}")


def require_least(least: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not value >= least:
            raise MeikanError(f"{name} must be {least} or more, not {value}")


def require_output_for_counts(to: str) -> None:
    if to == "counts":
        raise MeikanError("counts need an output to write to", remedy="Give a file or a stream.")


def write_out(pieces: Iterable[str], output: Output, inputs: Paths = ()) -> None:
    with open_output(output, inputs) as stream:
        stream.writelines(pieces)


@contextmanager
def open_output(output: Output, inputs: Paths = (), encoding: str = "utf-8") -> Iterator[TextIO]:
    encoding = named_encoding(encoding)
    try:
        if isinstance(output, str | PathLike):
            check_writable(output, as_paths(inputs))
            with write_text(output, encoding) as file:
                yield file
        else:
            if encoding != "utf-8" and isinstance(output, io.TextIOWrapper):
                output.reconfigure(encoding=encoding, errors="strict")
            yield output
    except UnicodeEncodeError as error:
        cause = f"{error.object[error.start]!r} cannot be written in {encoding}"
        raise MeikanError(cause, remedy="Leave the output in UTF-8.") from None
