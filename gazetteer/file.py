"""The `.gaz` file: a marisa trie of normalised names, and columns indexed by the trie's ids."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import marisa_trie
import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.runtime.storage.builtin import shipped_or_own
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.normalize import normalize

KIND, VERSION = "gazetteer", 1
LABEL = "label"
CONFIDENCE, RUNNER_UP, CLASS_NAME = "confidence", "runner-up", "class name"
RANK, CONTEXTS = "rank", "contexts"
COUNT, DOCUMENTS, HEADING, LIST = "count", "documents", "heading", "list"
CANONICAL = "canonical"
"""The entry's canonical name; empty where that is its own."""
READING = "reading"
"""In katakana, from a gloss in the text or from the user's list; empty if there is none."""
NOT_CLASSES = CONFIDENCE, RANK, CONTEXTS, COUNT, DOCUMENTS, HEADING, LIST, CANONICAL, READING
"""Columns that give a tagger no feature."""
UNKNOWN = "UNK"
"""The label of a name whose class could not be found."""
MAX_NAME_LENGTH = 255


class Column(NamedTuple):
    """Entry `i` has the value `values[ids[i]]`."""

    values: list[str]
    ids: NDArray[np.unsignedinteger[Any]]


def locate(path: StrPath) -> StrPath:
    return shipped_or_own(path, Path(__file__).with_name("builtin"), ".gaz")


def key_of(name: str) -> str:
    return normalize(name).strip()


def write_gazetteer(
    path: StrPath,
    names: Sequence[str],
    columns: Mapping[str, Sequence[str]],
    provenance: Mapping[str, Any],
    runners_up: Mapping[str, Sequence[Sequence[str]]] | None = None,
) -> int:
    """Store names with their LABEL and any other columns; return the number of entries.

    Of several names with one normalised spelling, the first gives the values. `runners_up` has,
    for some columns, further ones with each name's next best values. Only features read those.
    """
    rows: dict[str, int] = {}
    spellings: dict[str, list[str]] = {}
    for row, name in enumerate(names):
        key = key_of(name)
        if len(key) > MAX_NAME_LENGTH:
            warn(f"left out {excerpt(name)}: over {MAX_NAME_LENGTH} characters")
        elif key:
            first = names[rows.setdefault(key, row)]
            if (name != key or first != key) and name not in spellings.setdefault(key, [first]):
                spellings[key].append(name)
    if not rows:
        raise MeikanError("found no name to put in the gazetteer", remedy="Check the input.")
    trie = marisa_trie.Trie(rows)
    order = np.empty(len(rows), np.int64)
    order[np.fromiter(map(trie.key_id, rows), np.int64)] = list(rows.values())
    sections = {"trie": trie.tobytes(), "spellings": json.dumps(spellings).encode()}
    further = {
        _further_title(title, at): cells
        for title, more in (runners_up or {}).items()
        for at, cells in enumerate(more)
    }
    for title, cells in {**columns, **further}.items():
        ordered = np.array(cells, object)[order].tolist()
        numbers = {value: number for number, value in enumerate(dict.fromkeys(ordered))}
        ids = list(map(numbers.__getitem__, ordered))
        sections[f"values/{title}"] = json.dumps(list(numbers)).encode()
        sections[f"ids/{title}"] = np.array(ids, _id_type(len(numbers))).tobytes()
    metadata = {
        "entries": len(rows),
        "longest": max(map(len, rows)),
        "columns": list(columns),
        "runners-up": {title: len(more) for title, more in (runners_up or {}).items()},
        "provenance": provenance,
    }
    write_container(path, KIND, VERSION, metadata, sections)
    return len(rows)


def _further_title(title: str, at: int) -> str:
    return f"{title}/{at + 2}"


def _id_type(values: int) -> str:
    return "u1" if values <= 1 << 8 else "<u2" if values <= 1 << 16 else "<u4"


class _MappedTrie(marisa_trie.Trie):  # type: ignore[misc]
    """Keeps the memory that it lies in, which marisa does not."""

    memory: memoryview


class GazetteerFile:
    """The parts of an opened file. Each is checked against its checksum when first used."""

    def __init__(self, container: Container) -> None:
        self.container = container.require(KIND, VERSION)
        self.size: int = container.metadata["entries"]
        self.longest: int = container.metadata["longest"]
        self.titles: list[str] = container.metadata["columns"]
        self.provenance: dict[str, Any] = container.metadata["provenance"]
        self._columns: dict[str, Column] = {}

    @cached_property
    def trie(self) -> Any:
        trie = _MappedTrie()
        trie.memory = self.container.section("trie")
        return trie.map(trie.memory)

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """How names were written, for the keys that differ from that."""
        return dict(json.loads(bytes(self.container.section("spellings"))))

    def column(self, title: str = LABEL) -> Column:
        if title not in self._columns:
            values = json.loads(bytes(self.container.section(f"values/{title}")))
            ids = np.frombuffer(self.container.section(f"ids/{title}"), _id_type(len(values)))
            self._columns[title] = Column(values, ids)
        return self._columns[title]

    def runners_up(self, title: str) -> list[str]:
        """The titles of the columns that hold this one's next best values."""
        count = self.container.metadata.get("runners-up", {}).get(title, 0)
        return [_further_title(title, at) for at in range(count)]

    def value(self, entry: int, title: str = LABEL) -> str:
        values, ids = self.column(title)
        return values[ids.item(entry)]
