"""What all taggers share. A method says how to learn, how to find entities, and what to store."""

import io
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from corpus.container import pack_container
from corpus.errors import MeikanError, StrPath
from corpus.normalize import normalize_with_offsets
from corpus.units import Span
from corpus.writing import replacing
from gazetteer.file import GazetteerFile
from ner.reading import Found, Reading, pieces

KIND, VERSION = "tagger", 1
State = dict[str, Any]
"""What a tagger has learned, by name: NumPy arrays, bytes, and anything that JSON can hold."""
Options = TypeVar("Options")


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a tagger is given, and carries with it."""

    labels: Sequence[str]
    language: str = "ja"
    gazetteers: Sequence[GazetteerFile] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """What a tagger learns from."""

    readings: list[Reading]
    raw: Sequence[StrPath] = ()
    encoding: str | None = None
    """Of the raw text, if it is not to be detected."""
    dev: Sequence[Reading] = ()
    on_progress: Callable[[str], None] = lambda message: None


class Tagger(ABC, Generic[Options]):
    """A trained tagger of any method. `ner.train` makes one, and `ner.load` opens one."""

    _name: ClassVar[str]
    _Options: ClassVar[type[Any]]
    _paper: ClassVar[Mapping[str, Any]] = {}
    """The options in which the published method differs from the defaults."""
    _only_japanese: ClassVar[bool] = False

    def __init__(self, setup: Setup, options: Options, state: State) -> None:
        self._setup, self._options, self._state = setup, options, state

    @classmethod
    @abstractmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: Options) -> State: ...

    @abstractmethod
    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        """The entities of each reading of one document, in order and not overlapping."""

    def _probabilities(self, reading: Reading) -> NDArray[np.float64]:
        """The (words, 2, tags) table of `ner.edges`, if the method has tag probabilities."""
        raise NotImplementedError

    @classmethod
    def _require_probabilities(cls) -> None:
        if cls._probabilities is Tagger._probabilities:
            raise MeikanError(f"the {cls._name} tagger gives no tag probabilities")

    def _opinion(self, reading: Reading) -> NDArray[np.float64]:
        """The same table for combining, with NaN where the method has no evidence."""
        return self._probabilities(reading)

    @classmethod
    def _train(cls, lesson: Lesson, setup: Setup, options: Options) -> Self:
        return cls(setup, options, cls._learn(lesson, setup, options))

    @property
    def labels(self) -> list[str]:
        return list(self._setup.labels)

    def tag(self, text: str) -> list[Span]:
        """The entities of a text, in order. Offsets count code points in `text` as given."""
        return self.tag_document([text])[0]

    def tag_document(self, lines: Sequence[str]) -> list[list[Span]]:
        """Tag lines that belong together. Some methods remember names from the earlier ones."""
        normalized = list(map(normalize_with_offsets, lines))
        places = [
            (index, start, end)
            for index, line in enumerate(lines)
            for start, end in pieces(line, normalized[index])
            if normalized[index].text[start:end].strip()
        ]
        language = self._setup.language
        readings = (Reading(normalized[i].text[start:end], language) for i, start, end in places)
        tagged: list[list[Span]] = [[] for _ in lines]
        for (index, offset, _), entities in zip(places, self._find(readings), strict=True):
            spans = tagged[index]
            for left, right, label, confidence in entities:
                start, end = normalized[index].original(offset + left, offset + right)
                if not spans or start >= spans[-1].end:  # two can meet inside one ㍿
                    spans.append(Span(start, end, label, lines[index][start:end], confidence))
        return tagged

    def probabilities(self, text: str) -> list[dict[str, Any]]:
        """For each word, its offsets and the probabilities of the tags at its start and its end."""
        from ner.edges import tag_names

        self._require_probabilities()
        normalized, rows = normalize_with_offsets(text), []
        starts, ends = tag_names(self.labels)
        for offset, stop in pieces(text, normalized):
            reading = Reading(normalized.text[offset:stop], self._setup.language)
            tables = self._probabilities(reading).tolist() if reading.spans else []
            for (left, right), (at_start, at_end) in zip(reading.spans, tables, strict=True):
                start, end = normalized.original(offset + left, offset + right)
                tags = (
                    dict(zip(starts, at_start, strict=True)),
                    dict(zip(ends, at_end, strict=True)),
                )
                rows.append(
                    {"start": start, "end": end, "start_tags": tags[0], "end_tags": tags[1]}
                )
        return rows

    def save(self, path: StrPath) -> None:
        """Write one file that holds the tagger with its gazetteers and settings."""
        with replacing(path) as temporary, temporary.open("wb") as file:
            file.writelines(self._pack())

    def _pack(self) -> list[bytes | memoryview]:
        setup = self._setup
        sections: dict[str, bytes | memoryview] = {
            f"gazetteer/{index}": file.container.data for index, file in enumerate(setup.gazetteers)
        }
        for name, value in self._state.items():
            if isinstance(value, np.ndarray):
                np.save(buffer := io.BytesIO(), value, allow_pickle=False)
                sections[f"array/{name}"] = buffer.getvalue()
            elif isinstance(value, bytes | memoryview):
                sections[f"bytes/{name}"] = value
            else:
                sections[f"json/{name}"] = json.dumps(value).encode()
        metadata = {
            "model": self._name,
            "language": setup.language,
            "labels": self.labels,
            "options": asdict(self._options),  # type: ignore[call-overload]
            "gazetteers": [file.provenance.get("inputs") for file in setup.gazetteers],
            "provenance": setup.provenance,
        }
        return pack_container(KIND, VERSION, metadata, sections)
