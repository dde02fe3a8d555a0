"""The `.gaz` file: a marisa trie of normalised names, and columns indexed by the trie's ids.

Since format 2 the trie also has aliases: keys under which other spellings find a listed name. Each
has an id of its own, and that name's values.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import marisa_trie
import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.runtime.storage.builtin import shipped_or_own
from meikan_core.runtime.storage.container import Container, write_container
from meikan_core.text.folding import LEGAL_FORM, fold_in_place, with_each_legal_form, without_marks
from meikan_core.text.normalize import normalize

KIND, VERSION = "gazetteer", 2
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
    ids: NDArray[np.integer[Any]]


Cells = Sequence[str] | Column
"""A value for each name. A Column's values are all different."""


def locate(path: StrPath) -> StrPath:
    return shipped_or_own(path, Path(__file__).with_name("builtin"), ".gaz")


def key_of(name: str) -> str:
    return normalize(name).strip()


def write_gazetteer(
    path: StrPath,
    names: Sequence[str],
    columns: Mapping[str, Cells],
    provenance: Mapping[str, Any],
    runners_up: Mapping[str, Sequence[Cells]] | None = None,
    *,
    exact: bool = False,
    mode: str = "longest",
) -> int:
    """Store names with their LABEL and any other columns; return the number of entries.

    Of several names with one normalised spelling, the first gives the values. `runners_up` has,
    for some columns, further ones with each name's next best values. Only features read those.
    Unless it is `exact`, the file matches across spellings. `mode` is its default in matching.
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
    aliases = {} if exact else _aliases(rows)
    keys = rows | aliases
    trie = marisa_trie.Trie(keys)
    entries = np.fromiter(map(trie.key_id, keys), "<u4")
    order = np.empty(len(keys), np.int64)
    order[entries] = list(keys.values())
    sections = {
        "trie": trie.tobytes(),
        "spellings": _json(spellings),
        "listed": entries[: len(rows)].tobytes(),
    }
    further = {
        _further_title(title, at): cells
        for title, more in (runners_up or {}).items()
        for at, cells in enumerate(more)
    }
    for title, cells in {**columns, **further}.items():
        if isinstance(cells, Column):
            values, ids = _by_first_use(cells.values, cells.ids[order])
        else:
            ordered = np.fromiter(cells, object, len(cells))[order].tolist()
            if title == CANONICAL:
                for entry, row in zip(entries[len(rows) :].tolist(), aliases.values(), strict=True):
                    ordered[entry] = cells[row] or names[row]
            values, ids = _as_column(ordered)
        sections[f"values/{title}"] = _json(values)
        sections[f"ids/{title}"] = ids.astype(_id_type(len(values))).tobytes()
    metadata = {
        "entries": len(rows),
        # In a text, a character that does not count may stand after each one that does.
        "longest": max(map(len, keys)) * (1 if exact else 2),
        "folds": not exact,
        "mode": mode,
        "columns": list(columns),
        "runners-up": {title: len(more) for title, more in (runners_up or {}).items()},
        "provenance": provenance,
    }
    write_container(path, KIND, VERSION, metadata, sections)
    return len(rows)


def _as_column(cells: Sequence[str]) -> Column:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(cells))}
    return Column(list(numbers), np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)))


def _by_first_use(values: list[str], ids: NDArray[Any]) -> Column:
    """As `_as_column` would number them."""
    firsts = np.full(len(values), len(ids))
    np.minimum.at(firsts, ids, np.arange(len(ids)))
    order = np.argsort(firsts, kind="stable")
    used = order[: np.count_nonzero(firsts < len(ids))].tolist()
    return Column([values[at] for at in used], np.argsort(order)[ids])


def _aliases(rows: Mapping[str, int]) -> dict[str, int]:
    """The row for each key that is not listed. Its own legal form goes first, and then its rank."""
    folded = without_marks(fold_in_place("\n".join(rows))).split("\n")
    aliases: dict[str, int] = {}
    for key, row in zip(folded, rows.values(), strict=True):
        if key and key not in rows:
            aliases.setdefault(key, row)
    for key, row in compress(
        zip(folded, rows.values(), strict=True), map(LEGAL_FORM.search, folded)
    ):
        for alias in with_each_legal_form(key):
            if alias not in rows:
                aliases.setdefault(alias, row)
    return aliases


def _json(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode(errors="surrogatepass")


def _further_title(title: str, at: int) -> str:
    return f"{title}/{at + 2}"


def _id_type(values: int) -> str:
    return "u1" if values <= 1 << 8 else "<u2" if values <= 1 << 16 else "<u4"


class _MappedTrie(marisa_trie.Trie):  # type: ignore[misc]
    """Keeps the memory that it lies in, which marisa does not."""

    memory: memoryview


class GazetteerFile:
    """The parts of an opened file. Each is checked against its checksum when first used.

    With `exact`, matching finds only the listed spellings, however the file was built.
    """

    def __init__(self, container: Container, *, exact: bool = False) -> None:
        self.container = container.require(KIND, VERSION)
        self.size: int = container.metadata["entries"]
        self.longest: int = container.metadata["longest"]
        """The most characters of normalised text in one match."""
        self.folds: bool = container.metadata.get("folds", False) and not exact
        self.mode: str = container.metadata.get("mode", "longest")
        self.titles: list[str] = container.metadata["columns"]
        self.provenance: dict[str, Any] = container.metadata["provenance"]
        self._columns: dict[str, Column] = {}
        self.canonical = lru_cache(maxsize=1 << 17)(self._canonical)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(GazetteerFile, exact=not self.folds), (self.container,)

    @cached_property
    def trie(self) -> Any:
        trie = _MappedTrie()
        trie.memory = self.container.section("trie")
        return trie.map(trie.memory)

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """How names were written, for the keys that differ from that."""
        return dict(json.loads(bytes(self.container.section("spellings"))))

    @cached_property
    def listed(self) -> list[int]:
        """The entries that are no aliases: in the order of their source, or else alphabetical."""
        if "listed" not in self.container.names:
            return [entry for _, entry in sorted(self.trie.iteritems())]
        return list(np.frombuffer(self.container.section("listed"), "<u4").tolist())

    @cached_property
    def ignored(self) -> frozenset[int]:
        """The aliases, if they are not to be matched."""
        if self.folds or len(self.trie) == self.size:
            return frozenset()
        return frozenset(range(len(self.trie))).difference(self.listed)

    def find(self, name: str) -> int | None:
        """The entry that is spelt so, or else one that is spelt in another way."""
        entry: int | None = self.trie.get(key := key_of(name))
        if entry is None and self.folds:
            entry = self.trie.get(without_marks(fold_in_place(key)))
        return entry

    def names(self, entry: int) -> list[str]:
        """As they were written in the source."""
        key = self.trie.restore_key(entry)
        return self.spellings.get(key, [key])

    def _canonical(self, entry: int) -> str:
        return self.value(entry, CANONICAL) or self.names(entry)[0]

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
