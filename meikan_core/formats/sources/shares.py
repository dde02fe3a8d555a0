"""Dividing files into shares, and shares into chunks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from meikan_core.formats import registry
from meikan_core.formats.forms.format import Text
from meikan_core.reading import limits
from meikan_core.reading.archives import divide_archive, is_archive, unpack
from meikan_core.reading.inputs import EncodingError, Input, NoTextError, Part, Reading, Use
from meikan_core.reading.pieces import Piece, Report, TextOptions
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import is_compressed, read_stored

_FILE_COST = 1 << 10  # opening a file is worth about this many bytes of it


class _Cut(NamedTuple):
    format: str
    piece: Piece
    may_be_stray: bool

    @property
    def weight(self) -> int:
        return len(self.piece.data) // registry.named(self.format, Use.PROSE).bulk

    def read(self, report: Report) -> Iterator[tuple[Piece, Text]]:
        try:
            yield self.piece, registry.named(self.format, Use.PROSE).text(self.piece, report)
        except (NoTextError, EncodingError) as error:
            if not self.may_be_stray:
                raise
            report(error)


class _SmallFile(NamedTuple):
    """Even telling what it is waits for `read`: with many small files, that is most of the work."""

    name: str
    data: bytes
    options: TextOptions
    depth: int
    is_alone: bool

    @property
    def weight(self) -> int:
        return len(self.data) + _FILE_COST // 8

    def read(self, report: Report) -> Iterator[tuple[Piece, Text]]:
        reading = Reading(Use.PROSE, self.options, report, self.is_alone)
        file = Input(self.name, iter([self.data]), reading, depth=self.depth)
        with file.passing_over(report):
            format = registry.format_of(file)
            yield from ((piece, format.text(piece, report)) for piece in format.cut(file))


class _Damage(NamedTuple):
    message: str
    weight: int = _FILE_COST

    def read(self, report: Report) -> Iterator[tuple[Piece, Text]]:
        report(MeikanError(self.message))
        return iter(())


_Item = _Cut | _SmallFile | _Damage


@dataclass(frozen=True)
class Chunk:
    """About 200,000 characters, which can be read with no file at hand."""

    items: tuple[_Item, ...]
    size: int
    """About how many of its share's stored bytes it stands for."""
    strict: bool

    def read(self) -> Text:
        damage: list[str] = []
        texts = [text for _, text in self.pieces(damage)]
        parsed = [sentence for text in texts for sentence in text.parsed]
        return Text("".join(text.prose for text in texts), parsed, damage)

    def pieces(self, damage: list[str]) -> Iterator[tuple[Piece, Text]]:
        """Each with its text. A message for whatever is passed over is added to `damage`."""

        def report(error: MeikanError) -> None:
            if self.strict:
                raise error
            damage.append(str(error))

        return (each for item in self.items for each in item.read(report))


@dataclass(frozen=True)
class Share:
    """Some files, or a part of one, that any process which sees them can read alone."""

    files: tuple[Path, ...]
    size: int
    """Stored bytes; 0 if unknown."""
    options: TextOptions
    part: Part | None = None
    is_alone: bool = False
    """Its file is the only input."""

    def chunks(self) -> Iterator[Chunk]:
        items: list[_Item] = []
        weight = counted = reached = 0
        for item, consumed in self._items():
            if items and weight + item.weight // 2 > limits.PIECE_BYTES:
                yield Chunk(tuple(items), reached - counted, self.options.strict)
                items, weight, counted = [], 0, reached
            items.append(item)
            weight, reached = weight + item.weight, max(reached, min(consumed, self.size))
        if items:
            yield Chunk(tuple(items), self.size - counted, self.options.strict)

    def _items(self) -> Iterator[tuple[_Item, int]]:
        """Each with the stored bytes that have been read so far."""
        faults: list[MeikanError] = []
        reading, before = Reading(Use.PROSE, self.options, faults.append, self.is_alone), 0

        def damage(consumed: int) -> Iterator[tuple[_Item, int]]:
            while faults:
                yield _Damage(str(faults.pop(0))), consumed

        for path in self.files:
            file = Input.open(path, reading, self.part)
            for member in unpack(file):
                yield from damage(before + file.consumed)
                for item in self._cut(member):
                    yield item, before + file.consumed
                    yield from damage(before + file.consumed)
            before += file.consumed
            yield from damage(before)

    def _cut(self, file: Input) -> Iterator[_Item]:
        is_small = file.is_whole and not (file.is_broken or file.part)
        if is_small and not registry.binary_format_of(file):
            yield _SmallFile(file.name, file.head, self.options, file.depth, self.is_alone)
            return
        with file.passing_over(file.report):
            format = registry.format_of(file)
            for piece in format.cut(file):
                yield _Cut(format.names[0], piece, file.may_be_stray)


def plan_shares(files: Sequence[Path], options: TextOptions) -> list[Share]:
    """Shares that hold all the text of the files, in order. Only large files are opened."""
    registry.check_options(options, Use.PROSE)
    shares: list[Share] = []
    bundle: list[Path] = []
    bundled, is_alone = 0, len(files) == 1

    def close_bundle() -> None:
        nonlocal bundled
        if bundle:
            shares.append(Share(tuple(bundle), bundled, options, None, is_alone))
        bundle.clear()
        bundled = 0

    for path in files:
        size = path.stat().st_size if str(path) != "-" and path.is_file() else None
        if size is not None and size <= limits.SHARE_BYTES:
            bundle.append(path)
            bundled += size
            if bundled + _FILE_COST * len(bundle) >= limits.SHARE_BYTES:
                close_bundle()
            continue
        close_bundle()
        parts = _divide(path, size, options) if size else []
        if len(parts) > 1:
            shares += (Share((path,), part.size, options, part, is_alone) for part in parts)
        else:
            shares.append(Share((path,), size or 0, options, None, is_alone))
    close_bundle()
    return shares


def _divide(path: Path, size: int, options: TextOptions) -> list[Part]:
    if is_compressed(next(read_stored(path, size=16), b"")):
        return []
    # Whatever is wrong with the file is said when it is read.
    file = Input.open(path, Reading(Use.PROSE, options, lambda _: None))
    try:
        if is_archive(file):
            return divide_archive(file)
        return registry.format_of(file).divide(file, size)
    except NoTextError:
        return []
