"""The spaCy component `meikan_gazetteer`, which spaCy finds through an entry point."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from spacy.language import Language
from spacy.tokens import Token
from spacy.util import filter_spans, minibatch

from gazetteer.file import KIND, UNKNOWN, GazetteerFile
from gazetteer.gazetteer import Gazetteer, open_file
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.container import Container
from meikan_core.runtime.storage.writing import replacing
from meikan_core.text.units import Span

_SAVED_NAME = "names.gaz"


class GazetteerComponent:
    """Marks a gazetteer's names as spans, as entities, and on their tokens.

    Saved or pickled, it takes the whole gazetteer along.
    """

    def __init__(self, path: str, spans_key: str, set_ents: bool) -> None:
        self.path, self.spans_key, self.set_ents = path, spans_key, set_ents
        self._opened: tuple[GazetteerFile, Gazetteer] | None = None
        # Not None, which spaCy's Matcher cannot compare with a string.
        Token.set_extension(f"{spans_key}_class", default="", force=True)
        Token.set_extension(f"{spans_key}_details", default={}, force=True)

    def __call__(self, doc: Any) -> Any:
        return self._annotate(doc, self.gazetteer.match(doc.text, mode="all"))

    def pipe(self, docs: Iterable[Any], *, batch_size: int = 1000) -> Iterator[Any]:
        for batch in minibatch(docs, batch_size):
            texts = [doc.text for doc in batch]
            matches = self.gazetteer.match_many(texts, mode="all")
            yield from map(self._annotate, batch, matches)

    def _annotate(self, doc: Any, matches: list[Span]) -> Any:
        on_tokens = (
            doc.char_span(each.start, each.end, each.label, span_id=each.id or 0)
            for each in matches
        )
        doc.spans[self.spans_key] = spans = [span for span in on_tokens if span is not None]
        classed = [span for span in spans if span.label_ != UNKNOWN]
        for span in filter_spans(classed):
            details = self.gazetteer.details(span.text)
            for token in span:
                token._.set(f"{self.spans_key}_class", span.label_)
                token._.set(f"{self.spans_key}_details", details)
        if self.set_ents:  # entities that an earlier component found are kept
            free = (span for span in classed if not any(token.ent_type for token in span))
            doc.set_ents(filter_spans(free), default="unmodified")
        return doc

    @property
    def gazetteer(self) -> Gazetteer:
        return self._open()[1]

    def _open(self, file: GazetteerFile | None = None) -> tuple[GazetteerFile, Gazetteer]:
        """Take the file in place of `path`, or else open that if nothing is open yet."""
        if file is not None or self._opened is None:
            file = file or open_file(self.path)
            self._opened = file, Gazetteer(file)
        return self._opened

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return bytes(self._open()[0].container.data)

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        self._open(GazetteerFile(Container.parse(memoryview(data), self.path, KIND)))
        return self

    def to_disk(self, path: StrPath, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(exist_ok=True)
        with replacing(Path(path, _SAVED_NAME)) as temporary:
            temporary.write_bytes(self.to_bytes())

    def from_disk(self, path: StrPath, *, exclude: Iterable[str] = ()) -> Self:
        # A pipeline that an earlier Meikan saved has no folder here, and only the path.
        self._open(open_file(Path(path, _SAVED_NAME)) if Path(path).exists() else None)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.spans_key, self.set_ents), self.to_bytes()

    def __setstate__(self, data: bytes) -> None:
        self.from_bytes(data)


def make_component(
    nlp: Any, name: str, path: str, spans_key: str, set_ents: bool
) -> GazetteerComponent:
    component = GazetteerComponent(path, spans_key, set_ents)
    # spaCy comes here too for a saved pipeline, before it hands over the gazetteer saved with it.
    # So a path that leads nowhere is an error only once a text needs it.
    with suppress(MeikanError):
        _ = component.gazetteer
    return component


Language.factory(
    "meikan_gazetteer",
    default_config={"spans_key": "meikan", "set_ents": True},
    assigns=["doc.spans", "doc.ents", "token.ent_type", "token.ent_iob"],
    func=make_component,
)
