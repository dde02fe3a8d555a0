"""`names.evidence`. It quotes the text, so it stays in the build's folder."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import zstandard
from numpy.typing import NDArray

from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import Container, write_container

KIND, VERSION = "name evidence", 2
FILE_NAME = "names.evidence"
TOPIC_SIZE = 64
EXAMPLE = np.dtype(
    [
        ("row", "<i4"),
        ("size", "u1"),
        ("start", "u1"),
        ("end", "u1"),
        ("source", "<i4"),
        ("line", "<i8"),
    ]
)
"""`size` characters of the quotations, with the name from `start` to `end` in them."""
_ARRAYS: dict[str, Any] = {
    **dict.fromkeys(["counts", "documents", "counts_before", "documents_before", "lines"], "<i8"),
    "topics": "i1",
    "strengths": "<f4",
    "places": EXAMPLE,
}
_USUAL_STRENGTH = 30
"""Of one mention's topic. Format 1 kept only the directions."""


class Example(NamedTuple):
    before: str
    name: str
    after: str
    source: str
    """A file, and its line where the format has lines."""


class Aside(NamedTuple):
    """What parentheses after a name have said, and how often."""

    row: int
    text: str
    is_definition: bool
    """As in (以下「Y」という。) and (略称:Y)."""
    times: int


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Of the commonest nouns of a text, in the order of its profiles."""

    names: list[str]
    counts: NDArray[np.int64]
    """The mentions that are not inside a longer noun."""
    documents: NDArray[np.int64]
    counts_before: NDArray[np.int64]
    """Before the last update; all 0 if there was none."""
    documents_before: NDArray[np.int64]
    spellings: dict[int, str]
    """The commonest in the text, where that is not the normalised one."""
    asides: list[Aside]
    redirects: dict[str, str]
    """Those of a Wikipedia dump that lead to one of the names."""
    topics: NDArray[np.int8]
    """(names, TOPIC_SIZE): a sketch of the classes in the lines and documents around each."""
    strengths: NDArray[np.float32]
    """The lengths that the topics had, away from their mean. More text can be added with these."""
    mean_topic: list[float]
    """That of the first text."""
    places: NDArray[np.void]
    """EXAMPLEs, by row and best first."""
    quotations: bytes | memoryview
    """Compressed, and one after another."""
    sources: list[str]
    total_documents: int
    lines: NDArray[np.int64]
    """The sorted digests of all lines that were read."""

    def spelling(self, row: int) -> str:
        return self.spellings.get(row) or self.names[row]

    def examples(self, row: int) -> list[Example]:
        text, starts, firsts = self._quoted
        examples = []
        for at in range(firsts[row], firsts[row + 1]):
            _, size, start, end, source, line = self.places[at].tolist()
            quoted, file = text[starts[at] : starts[at] + size], self.sources[source]
            place = f"{file}:{line}" if line else file
            examples.append(Example(quoted[:start], quoted[start:end], quoted[end:], place))
        return examples

    def quoted(self, chosen: NDArray[np.int64]) -> str:
        """The quotations of some of the `places`, one after another."""
        text, starts, _ = self._quoted
        return "".join([text[starts[at] : starts[at + 1]] for at in chosen.tolist()])

    @cached_property
    def _quoted(self) -> tuple[str, list[int], list[int]]:
        text = zstandard.decompress(self.quotations).decode(errors="surrogatepass")
        starts = np.append(0, self.places["size"].cumsum(dtype=np.int64))
        firsts = self.places["row"].searchsorted(np.arange(len(self.names) + 1))
        return text, starts.tolist(), firsts.tolist()

    def save(self, path: StrPath) -> None:
        lists = [
            self.names,
            list(self.spellings.items()),
            self.asides,
            self.redirects,
            self.sources,
        ]
        sections: dict[str, bytes | memoryview] = {
            name: getattr(self, name).astype(kind).tobytes() for name, kind in _ARRAYS.items()
        }
        sections["lists"] = json.dumps(lists, ensure_ascii=False).encode(errors="surrogatepass")
        metadata: dict[str, Any] = {"names": len(self.names), "documents": self.total_documents}
        metadata |= {"mean topic": self.mean_topic}
        write_container(path, KIND, VERSION, metadata, sections | {"quotations": self.quotations})

    @classmethod
    def load(cls, path: StrPath) -> Self:
        file = Container.open(path, KIND).require(KIND, VERSION)
        names, spellings, asides, redirects, sources = json.loads(bytes(file.section("lists")))
        none = np.zeros(len(names), np.int64)
        arrays: dict[str, Any] = {
            "counts_before": none,
            "documents_before": none,
            "lines": none[:0],
        }
        for name in _ARRAYS.keys() & file.names:
            arrays[name] = np.frombuffer(file.section(name), _ARRAYS[name])
        if file.version == 1:
            arrays["strengths"] = _USUAL_STRENGTH * np.sqrt(arrays["counts"], dtype=np.float32)
        arrays["topics"] = arrays["topics"].reshape(-1, TOPIC_SIZE)
        return cls(
            names=names,
            spellings=dict(spellings),
            asides=list(map(Aside._make, asides)),
            redirects=redirects,
            mean_topic=file.metadata.get("mean topic", []),
            quotations=file.section("quotations"),
            sources=sources,
            total_documents=file.metadata["documents"],
            **arrays,
        )


def as_directions(topics: NDArray[np.float32]) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """Rows of one length, and the lengths that they had."""
    strengths = np.sqrt(np.einsum("ij,ij->i", topics, topics))
    return np.rint(topics * (127 / (strengths[:, None] + 1e-9))).astype(np.int8), strengths
