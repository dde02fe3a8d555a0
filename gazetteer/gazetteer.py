"""The gazetteer as its users see it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gazetteer.file import CANONICAL, KIND, UNKNOWN, GazetteerFile, locate
from gazetteer.matching import MODES, MatchArrays, Matcher
from gazetteer.tokens import TokenMatcher
from meikan_core.formats.corpora.tags import tags_from_ranges
from meikan_core.reading.values import one_text, several_texts
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.storage.container import Container
from meikan_core.runtime.storage.origin import Origin
from meikan_core.text.units import Span


class Gazetteer:
    """Names with labels. A name is found in any width, and in its other spellings and legal forms.

    A file that was built as exact, or by an earlier release, is only forgiving of widths.
    """

    def __init__(self, file: GazetteerFile) -> None:
        self._file, self._origin = file, Origin.of(file.container.path, file.container.data)
        self._matcher, self._tokens = Matcher(file), TokenMatcher(file)

    def __fspath__(self) -> str:
        """So that the gazetteer can stand wherever its file is asked for."""
        return self._origin.unchanged_path()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a copy holds all the names, and needs no file."""
        return type(self), (self._file,), {"_origin": self._origin}

    def __len__(self) -> int:
        return self._file.size

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    @property
    def provenance(self) -> dict[str, Any]:
        """How the gazetteer was made."""
        return self._file.provenance

    @property
    def labels(self) -> list[str]:
        """Every label, once."""
        return list(self._file.column().values)

    def get(self, name: str, default: str | None = None) -> str | None:
        """The label of a name."""
        entry = self._file.find(name)
        return default if entry is None else self._file.value(entry)

    def canonical(self, name: str) -> str | None:
        """The canonical name of a listed name: the `id` of its matches. None if there is none."""
        entry = self._file.find(name) if CANONICAL in self._file.titles else None
        return None if entry is None else self._file.canonical(entry)

    def details(self, name: str) -> dict[str, str]:
        """All that is stored about a name: its label, and such columns as its confidence."""
        if (entry := self._file.find(name)) is None:
            return {}
        return {title: self._file.value(entry, title) for title in self._file.titles}

    def items(self) -> Iterator[tuple[str, str]]:
        """Every (name, label), spelt as in the source, in the order of the normalised names."""
        file, listed = self._file, set(self._file.listed)
        for key, entry in sorted(each for each in file.trie.iteritems() if each[1] in listed):
            for name in file.spellings.get(key, (key,)):
                yield name, file.value(entry)

    def match(self, text: str, *, mode: str | None = None) -> list[Span]:
        """Find names in text, in order of position.

        `longest` takes the left-most longest match, tried at every character; `aligned` does the
        same on morpheme boundaries; `all` gives every match, overlapping or not. The default is
        the gazetteer's own: `aligned` for grown lists and catalogues, and otherwise `longest`.
        """
        return self._matcher.group_spans([one_text(text)], self._mode(mode))[0]

    def match_many(self, texts: Iterable[str], *, mode: str | None = None) -> Iterator[list[Span]]:
        """What `match` gives for each text, but faster. It reads some way ahead in `texts`."""
        return self._matcher.spans(several_texts(texts, "match"), self._mode(mode))

    def match_arrays(self, texts: Iterable[str], *, mode: str | None = None) -> MatchArrays:
        """The matches of `match_many` as four arrays, with no object for any."""
        return self._matcher.arrays(several_texts(texts, "match"), self._mode(mode))

    def _mode(self, mode: str | None) -> str:
        if mode not in (None, *MODES):
            raise MeikanError(f"there is no mode {mode!r}", remedy=f"Use {', '.join(MODES)}.")
        return mode or self._file.mode

    def iob(self, text: str, *, labels: bool = True, mode: str | None = None) -> list[str]:
        """An IOB2 tag for each character: B-会社 (O for UNK), or a bare B without `labels`."""
        if mode == "all":
            raise MeikanError("IOB tags cannot overlap", remedy="Use the mode longest or aligned.")
        spans = self.match(text := one_text(text), mode=mode)
        return _tags(len(text), [(span.start, span.end, span.label) for span in spans], labels)

    def token_iob(self, tokens: Sequence[str], *, labels: bool = True) -> list[str]:
        """An IOB2 tag for each of your own tokens, from matches of whole tokens.

        Any two tokens are tried both run together and with a space between them.
        """
        matches = self._tokens.match(tokens)
        ranges = [(first, after, self._file.value(entry)) for first, after, entry in matches]
        return _tags(len(tokens), ranges, labels)

    def features(
        self,
        sentence: str | Sequence[str],
        *,
        prefix: str = "gaz",
        window: int = 2,
        style: str = "paper",
    ) -> list[dict[str, Any]]:
        """A dict for each character of a string, or each token of a list, for sklearn-crfsuite.

        It holds the bare and the labelled tag at each distance up to `window`. The style `rich`
        adds all the gazetteer features of Meikan's own taggers, some of them lists in no order.
        """
        if style not in ("paper", "rich"):
            raise MeikanError(f"there is no style {style!r}", remedy="Use paper or rich.")
        tag = self.iob if isinstance(sentence, str) else self.token_iob
        tracks = {"match": tag(sentence, labels=False), "class": tag(sentence)}  # type: ignore[arg-type]
        rows = [
            {
                f"{prefix}.{name}[{other - at}]": tags[other]
                for name, tags in tracks.items()
                for other in range(max(at - window, 0), min(at + window + 1, len(sentence)))
            }
            for at in range(len(sentence))
        ]
        if style == "rich":
            from gazetteer.features import rich_rows

            for row, more in zip(rows, rich_rows(self._tokens, sentence), strict=True):
                row.update((f"{prefix}.{name}", value) for name, value in more.items())
        return rows


def load(path: StrPath) -> Gazetteer:
    """Open a `.gaz` file, or builtin:ja. It is memory-mapped, and so opens at once at any size."""
    return Gazetteer(open_file(path))


def open_file(path: StrPath) -> GazetteerFile:
    return GazetteerFile(Container.open(locate(path), KIND))


def _tags(length: int, ranges: list[tuple[int, int, str]], labels: bool) -> list[str]:
    if labels:
        return tags_from_ranges(length, (each for each in ranges if each[2] != UNKNOWN))
    return tags_from_ranges(length, ((start, end, "") for start, end, _ in ranges))
