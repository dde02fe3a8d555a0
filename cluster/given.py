"""Triples that a caller holds in memory, written as the table that a job reads."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from scipy import sparse

from meikan_core.runtime.errors import MeikanError, excerpt

_NO_RELATION = "-"


def matrix_rows(
    matrix: Any, nouns: Sequence[str] | None, contexts: Sequence[str | tuple[str, str]] | None
) -> Iterator[tuple[str, str, str, Any]]:
    """The cells of a (nouns, contexts) matrix. A row or column with no name goes by its number."""
    cells = sparse.coo_array(matrix)
    given = (nouns, contexts)
    rows, columns = (
        list(map(str, range(size))) if names is None else list(names)
        for names, size in zip(given, cells.shape, strict=True)
    )
    if (len(rows), len(columns)) != cells.shape:
        cause = f"{len(rows)} row names and {len(columns)} column names do not fit {cells.shape}"
        raise MeikanError(cause)
    pairs = [(each, _NO_RELATION) if isinstance(each, str) else each for each in columns]
    for row, column, count in zip(cells.row, cells.col, cells.data, strict=True):
        verb, relation = pairs[column]
        yield str(rows[row]), relation, verb, count


def write_table(triples: Iterable[Any] | Mapping[Any, Any], path: Path) -> None:
    """Take (noun, relation, verb, count) rows, or a mapping from the first three to the count."""
    if isinstance(triples, Mapping):
        triples = ((*key, count) for key, count in triples.items())
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.write("noun\trelation\tverb\tcount\n")  # or a first row could pass for the header
        for row in triples:
            try:
                file.write(_line(*row))
            except (TypeError, ValueError, OverflowError):
                raise MeikanError(
                    f"{excerpt(str(row), 80)} is not a counted triple",
                    remedy="Give three strings without tabs or line ends, and a whole number.",
                ) from None


def _line(noun: str, relation: str, verb: str, count: Any) -> str:
    words = "\t".join((noun, relation, verb))
    is_blank = not (noun.strip() and relation.strip() and verb.strip())
    if is_blank or words.count("\t") != 2 or "\n" in words or "\r" in words:
        raise ValueError
    if count < 0 or count != int(count):
        raise ValueError
    return f"{words}\t{int(count)}\n"
