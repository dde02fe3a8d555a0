"""Reading labelled files as one corpus. Damage is an error."""

import codecs
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from meikan_core.formats import registry
from meikan_core.formats.corpora import brat, labels, limits
from meikan_core.formats.corpora.recognition import annotation_of
from meikan_core.formats.corpora.records import Conventions
from meikan_core.formats.sources.streaming import read_texts
from meikan_core.reading.archives import is_archive, unpack
from meikan_core.reading.binary import require_text
from meikan_core.reading.encodings import evident_encoding, fits, named_encoding
from meikan_core.reading.inputs import Input, Reading, Use
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import list_files
from meikan_core.text.units import Sentence

Found = Iterator[tuple[str, Iterator[Sentence]]]
"""The name of each file's format, and its sentences."""
_MAX_BLOCKS_AHEAD = 1024


def read_sentences(
    inputs: Iterable[StrPath], format: str | None = None, encoding: str | None = None
) -> Iterator[Sentence]:
    """Streamed, with their bunsetsu if they have any."""
    return read_texts(inputs, TextOptions(format=format, encoding=encoding, strict=True))


def read_corpus(
    inputs: Iterable[StrPath],
    format: str | None = None,
    encoding: str | None = None,
    *,
    conventions: Conventions | None = None,
    is_encoding_a_hint: bool = False,
    on_read: Callable[[str], None] | None = None,
    beside: Sequence[Sentence] = (),
) -> list[Sentence]:
    """Read annotated files whole, and tell `on_read` what each file or folder held.

    `beside` is a corpus whose labels these should share. Plain text is refused: it is likelier a
    mistake than meant.
    """
    options = TextOptions(format=format, encoding=encoding, strict=True)
    registry.check_options(options, Use.CORPUS)
    reader = _CorpusReader(
        Reading(Use.CORPUS, options), conventions or Conventions(), is_encoding_a_hint
    )
    parts: list[tuple[StrPath, list[Sentence]]] = []
    for given in inputs:
        sentences: list[Sentence] = []
        formats = []
        for found, read in reader.read(given):
            sentences += read
            formats.append(found)
        if formats:
            parts.append((given, sentences))
            if on_read:
                on_read(labels.describe(given, " and ".join(dict.fromkeys(formats)), sentences))
    return _joined(parts, labels.count_labels(beside))


class _CorpusReader:
    def __init__(self, reading: Reading, conventions: Conventions, is_hint: bool) -> None:
        self._reading, self._conventions, self._is_hint = reading, conventions, is_hint
        self._taken: set[str] = set()

    def read(self, given: StrPath) -> Found:
        names = list(map(str, list_files([given])))
        open_file = partial(Input.open, reading=self._reading)
        return self._folder(names, lambda name: Path(name).is_file(), open_file)

    def _folder(
        self, names: list[str], exists: Callable[[str], bool], open_file: Callable[[str], Input]
    ) -> Found:
        """Of brat's files, each pair is read once, however often it is given."""
        may_be_brats = self._reading.options.format in (None, "brat")
        pairs = [brat.pair_of(name, exists) if may_be_brats else None for name in names]
        is_brats = any(pairs)
        for name, pair in zip(names, pairs, strict=True):
            if pair and pair[1] not in self._taken:
                self._taken.add(pair[1])
                text, annotation = (self._checked(open_file(half)) for half in pair)
                for half in text, annotation:
                    require_text(half)
                lines = limits.corpus_lines(text), limits.corpus_lines(annotation)
                yield "brat", brat.read_brat(*lines, pair[1])
            elif pair or (is_brats and name.endswith(".conf")):
                continue
            elif is_brats and name.endswith(".txt"):
                warn("left out: it has no .ann file beside it", path=name)
            elif is_archive(file := open_file(name)):
                yield from self._archive(file)
            else:
                yield self._file(self._checked(file))

    def _archive(self, archive: Input) -> Found:
        """It is held, since the two halves of brat's annotation may come in any order."""
        held: dict[str, list[bytes]] = {}
        size = 0
        for member in unpack(archive):
            held[member.name] = []
            for block in member.blocks():
                if (size := size + len(block)) > limits.MAX_FILE_SIZE:
                    raise limits.too_large(archive.name)
                held[member.name].append(block)
        if not held:
            raise MeikanError("this archive holds no files", path=archive.name)
        return self._folder(
            list(held), held.__contains__, lambda name: Input(name, iter(held[name]), self._reading)
        )

    def _file(self, file: Input) -> tuple[str, Iterator[Sentence]]:
        format = registry.format_of(file)
        said = None if format.is_binary else file.options.format or annotation_of(file)
        name = said if said in format.names else format.names[0]
        sentences = format.sentences(file, self._conventions)
        if name == "text" and not file.options.format and any(s.text.strip() for s in sentences):
            raise MeikanError(
                "found no annotation in a format that Meikan knows",
                path=file.name,
                remedy=f"Name it with --format: {', '.join(registry.names_for(Use.CORPUS))}.",
            )
        return name, sentences

    def _checked(self, file: Input) -> Input:
        """Predictions may be in the gold file's encoding, or in UTF-8 as `tag` writes them."""
        if self._is_hint and file.options.encoding and _belies(file, file.options.encoding):
            file.options = replace(file.options, encoding=None)
        return file


def _belies(file: Input, encoding: str) -> bool:
    blocks = islice(file.preview().blocks(), _MAX_BLOCKS_AHEAD)
    sample = next((block for block in blocks if not block.isascii()), b"")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return bool(evident_encoding(sample)) or not fits(sample, named_encoding(encoding))
    return True


def _joined(parts: list[tuple[StrPath, list[Sentence]]], known: Collection[str]) -> list[Sentence]:
    """One corpus, with a word on each part that has nothing to give or does not fit the rest."""
    counts = [labels.count_labels(sentences) for _, sentences in parts]
    every = dict.fromkeys(label for count in counts for label in count)
    names = labels.spellings(every, known or [each for each in every if not each.islower()])
    for label, name in names.items():
        warn(f"read the label {label!r} as {name!r}")
    owned = [{names.get(label, label) for label in count} for count in counts]
    owners = Counter(chain(known, *owned))
    for (path, _), own in zip(parts, owned, strict=True):
        if not own:
            warn("holds no entity", path=path)
        elif all(owners[label] == 1 for label in own):
            labels.warn_if_unrelated(own, path, owners.keys() - own, "the other files")
    return labels.respelled([each for _, sentences in parts for each in sentences], names)
