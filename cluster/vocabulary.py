"""Counting, cutting and numbering the nouns and contexts, out of core."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from corpus.dependencies.table import READ_TRIPLES, read_dependencies
from runtime.errors import MeikanError, StrPath
from runtime.storage.database import connect

TRIPLE = np.dtype([("context", "<i4"), ("count", "<f4")])
"""A triple on disk. Triples are sorted by noun, so the noun need not be stored."""

_TRIPLES_PER_SORT = 1 << 21


@dataclass(frozen=True)
class Vocabulary:
    """Nouns and (verb, relation) contexts, most frequent first, with their counts."""

    nouns: list[str]
    contexts: list[tuple[str, str]]
    noun_counts: NDArray[np.int64]
    context_counts: NDArray[np.int64]


def index_triples(
    files: Sequence[StrPath],
    output: Path,
    scratch: Path,
    *,
    max_nouns: int,
    max_contexts: int,
    encoding: str | None = None,
) -> tuple[Vocabulary, NDArray[np.int64]]:
    """Write the triples in binary; return the vocabulary and where each noun's triples start."""
    clean = scratch / "clean.tsv"
    with clean.open("w", encoding="utf-8", newline="\n") as file:
        for path in files:
            file.writelines(read_dependencies(path, encoding))
    if not clean.stat().st_size:
        raise MeikanError("holds no triples", path=files[0], remedy="Run meikan extract first.")
    with connect(scratch, clean.stat().st_size) as database:
        _number(database, clean, max_nouns, max_contexts)
        clean.unlink()
        nouns = database.sql("FROM nouns SEMI JOIN triples USING (n) ORDER BY n").fetchnumpy()
        contexts = database.sql("FROM contexts SEMI JOIN triples USING (v) ORDER BY v").fetchnumpy()
        if not len(nouns["n"]):
            raise MeikanError(
                "no triple has both a noun and a context that were kept",
                path=files[0],
                remedy="Raise --nouns or --contexts.",
            )
        # The cut can leave a noun or a context with no triple. Those are numbered out.
        new_context = np.zeros(contexts["v"][-1] + 1, np.int32)
        new_context[contexts["v"]] = np.arange(len(contexts["v"]))
        lengths = np.zeros(nouns["n"][-1] + 1, np.int64)
        with output.open("wb") as binary:
            for chunk in _sorted_triples(database):
                records = np.empty(len(chunk["v"]), TRIPLE)
                records["context"], records["count"] = new_context[chunk["v"]], chunk["count"]
                binary.write(records.data)
                lengths += np.bincount(chunk["n"], minlength=len(lengths))
    vocabulary = Vocabulary(
        list(nouns["noun"]),
        list(zip(contexts["verb"], contexts["relation"], strict=True)),
        np.asarray(nouns["total"]),
        np.asarray(contexts["total"]),
    )
    return vocabulary, np.concatenate([[0], np.cumsum(lengths[nouns["n"]])])


def _number(database: DuckDBPyConnection, clean: Path, max_nouns: int, max_contexts: int) -> None:
    file = {"file": str(clean)}
    for table, number, key, limit in [
        ("nouns", "n", "noun", max_nouns),
        ("contexts", "v", "verb, relation", max_contexts),
    ]:
        # Ties go by spelling, so the order of the input lines cannot change the result.
        database.execute(
            f"""CREATE TABLE {table} AS
                SELECT (row_number() OVER (ORDER BY total DESC, {key}) - 1)::INTEGER AS {number}, *
                FROM (SELECT {key}, least(sum(count), 4e18)::BIGINT AS total FROM {READ_TRIPLES}
                      GROUP BY {key} ORDER BY total DESC, {key} LIMIT {int(limit)})""",
            file,
        )
    database.execute(
        f"""CREATE TABLE triples AS SELECT n, v, count FROM {READ_TRIPLES}
            JOIN nouns USING (noun) JOIN contexts USING (verb, relation)""",
        file,
    )


def _sorted_triples(database: DuckDBPyConnection) -> Iterator[dict[str, NDArray[np.int64]]]:
    """The triples with repeats added up, by noun and then context, a range of nouns at a time."""
    database.execute(
        """CREATE TABLE sorted AS SELECT n, v, sum(count)::FLOAT AS count
           FROM triples GROUP BY n, v ORDER BY n, v"""
    )
    sizes = database.sql("SELECT n, count(*) AS size FROM sorted GROUP BY n ORDER BY n")
    nouns, lengths = sizes.fetchnumpy().values()
    firsts = np.unique(np.cumsum(lengths) // _TRIPLES_PER_SORT, return_index=True)[1]
    for group in np.split(nouns, firsts[1:]):
        query = "FROM sorted WHERE n BETWEEN ? AND ? ORDER BY n, v"
        yield database.execute(query, [int(group[0]), int(group[-1])]).fetchnumpy()
