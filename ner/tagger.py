"""What all taggers share. A method says how to learn, how to find entities, and what to store."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from gazetteer.gazetteer import open_file
from meikan_core.reading.values import one_text, several_texts
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.writing import replacing
from meikan_core.text.normalize import normalize_with_offsets
from meikan_core.text.units import Span
from ner.features.passage import BATCH_CHARACTERS, Found, Passage, pieces
from ner.file import Setup, State, Stored, pack_tagger
from ner.overruling import ListedNames

if TYPE_CHECKING:
    from ner.features.batch import PassageBatch

COMBINED = "combined"
"""The name of a tagger that is made of others."""
Options = TypeVar("Options")


@dataclass(frozen=True, kw_only=True)
class TrainingData:
    """What a tagger learns from."""

    passages: list[Passage]
    raw: Sequence[StrPath] = ()
    encoding: str | None = None
    """Of the raw text, if it is not to be detected."""
    dev: Sequence[Passage] = ()
    on_progress: Callable[[str], None] = lambda message: None


def tag_names(labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """The tags that a word's start and its end can have."""
    starts, ends = (
        ["NONE", *(f"{label}-{place}" for label in labels for place in (edge, "md"))]
        for edge in ("st", "ed")
    )
    return starts, ends


class Tagger(ABC, Generic[Options]):
    """A trained tagger of any method. `ner.train` makes one, and `ner.load` opens one.

    For users it has `labels`, `tag`, `tag_many`, `tag_document`, `probabilities`, `with_lists`
    and `save`. The rest is how the methods fit in, and may change.
    """

    name: ClassVar[str]
    options_type: ClassVar[type[Any]]
    paper_options: ClassVar[Mapping[str, Any]] = {}
    """The options in which the published method differs from the defaults."""
    only_japanese: ClassVar[bool] = False

    def __init__(self, setup: Setup, options: Options, state: State) -> None:
        self.setup, self.options, self.state = setup, options, state
        self._listed_names = ListedNames(setup.lists)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a copy holds what the file would, and the tables are built again."""
        state = {k: bytes(v) if isinstance(v, memoryview) else v for k, v in self.state.items()}
        return type(self), (self.setup, self.options, state)

    @classmethod
    @abstractmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: Options) -> State: ...

    @abstractmethod
    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        """The entities of each passage, in order and not overlapping."""

    def _probabilities(self, batch: "PassageBatch") -> NDArray[np.float64]:
        """The table of `ner.taggers.chain.edges` for all its words, if the method has one."""
        raise NotImplementedError

    @classmethod
    def require_probabilities(cls) -> None:
        if cls._probabilities is Tagger._probabilities:
            raise MeikanError(f"the {cls.name} tagger gives no tag probabilities")

    def opinions(self, batch: "PassageBatch") -> NDArray[np.float64]:
        """The same table for combining, with NaN where the method has no evidence."""
        return self._probabilities(batch)

    @classmethod
    def train(cls, data: TrainingData, setup: Setup, options: Options) -> Self:
        return cls(setup, options, cls._learn(data, setup, options))

    @property
    def labels(self) -> list[str]:
        return list(self.setup.labels)

    def with_lists(self, gazetteers: Paths) -> Self:
        """A tagger that also marks every name of these gazetteers, with its listed label."""
        files = list(map(open_file, as_paths(gazetteers)))
        for file in files:
            file.container.verify()
        return self.with_setup(replace(self.setup, lists=[*files, *self.setup.lists]))

    def with_setup(self, setup: Setup) -> Self:
        """For a change that the method does not depend on. The two share their tables."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        Tagger.__init__(twin, setup, self.options, self.state)
        return twin

    def tag(self, text: str) -> list[Span]:
        """The entities of a text, in order. Offsets count code points in `text` as given."""
        return self.tag_lines([one_text(text)], [0])[0]

    def tag_many(self, texts: Iterable[str]) -> Iterator[list[Span]]:
        """What `tag` gives for each text, but faster. It reads some way ahead in `texts`."""
        texts = several_texts(texts, "tag")
        groups = batches(texts, lambda text: len(text) + 1, BATCH_CHARACTERS)
        return (spans for group in groups for spans in self.tag_lines(group, range(len(group))))

    def tag_document(self, lines: Sequence[str]) -> list[list[Span]]:
        """Tag lines that belong together. Some methods remember names from the earlier ones."""
        lines = list(several_texts(lines, "tag"))
        return self.tag_lines(lines, [0] * len(lines))

    def tag_lines(self, lines: Sequence[str], documents: Sequence[int]) -> list[list[Span]]:
        """Tag the lines of several documents at once; `documents` has a number for each line."""
        normalized = list(map(normalize_with_offsets, lines))
        places = [
            (index, start, end)
            for index, line in enumerate(lines)
            for start, end in pieces(line, normalized[index])
            if normalized[index].text[start:end].strip()
        ]
        passages = (
            Passage(normalized[i].text[start:end], self.setup.language, document=str(documents[i]))
            for i, start, end in places
        )
        tagged: list[list[Span]] = [[] for _ in lines]
        for (index, offset, _), entities in zip(places, self.find(passages), strict=True):
            spans = tagged[index]
            for left, right, label, confidence in entities:
                start, end = normalized[index].original(offset + left, offset + right)
                if not spans or start >= spans[-1].end:  # two can meet inside one ㍿
                    spans.append(Span(start, end, label, lines[index][start:end], confidence))
        if self.setup.numbers:
            from ner.numbers.entities import with_numbers  # its patterns take time to compile

            tagged = list(map(with_numbers, lines, normalized, tagged))
        return self._listed_names.overrule(lines, tagged)

    def probabilities(self, text: str) -> list[dict[str, Any]]:
        """For each word, its offsets and the probabilities of the tags at its start and its end."""
        from ner.features.batch import PassageBatch

        self.require_probabilities()
        normalized, rows = normalize_with_offsets(text := one_text(text)), []
        starts, ends = tag_names(self.labels)
        for offset, stop in pieces(text, normalized):
            batch = PassageBatch([Passage(normalized.text[offset:stop], self.setup.language)])
            spans = batch.word_spans[0].tolist()
            tables = self._probabilities(batch).tolist() if spans else []
            for (left, right), (at_start, at_end) in zip(spans, tables, strict=True):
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
            file.writelines(self.pack())

    def pack(self) -> list[bytes | memoryview]:
        options = asdict(self.options)  # type: ignore[call-overload]
        return pack_tagger(Stored(self.name, self.setup, options, self.state))
