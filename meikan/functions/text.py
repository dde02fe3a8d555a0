"""Parsing text, and extracting its dependencies."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

from meikan import stages
from meikan.arguments import Output, some_paths, write_out
from meikan.progress import OnProgress
from meikan_core.reading.memory import TEXTS, accepting
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks
from meikan_core.runtime.storage.files import Paths, list_files
from meikan_core.runtime.storage.origin import Origin
from meikan_core.runtime.storage.writing import check_writable
from meikan_core.text.units import Sentence


@dataclass(frozen=True)
class Dependencies:
    """A table that `extract` wrote. It stands for its path, and iterates over its rows."""

    path: Path
    characters: int
    dependencies: int
    triples: int
    _origin: Origin = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_origin", Origin.of(self.path))

    def __fspath__(self) -> str:
        return self._origin.unchanged_path()

    def __iter__(self) -> Iterator[tuple[str, str, str, int]]:
        """Stream (noun, relation, verb, count)."""
        from meikan_core.extraction.table import read_dependencies

        for block in chain.from_iterable(map(read_dependencies, list_files(self))):
            for line in block[:-1].split("\n"):
                noun, relation, verb, count = line.split("\t")
                yield noun, relation, verb, int(count)


@accepting(file=TEXTS)
def parse(
    file: Paths = "-",
    *,
    output: Output | None = None,
    weights: StrPath | None = None,
    format: str | None = None,
    encoding: str | None = None,
    text_key: str | None = None,
    strict: bool = False,
) -> Iterator[Sentence] | None:
    """Stream each line with its `bunsetsu`; or write them to `output` as JSON Lines."""
    from meikan_core.formats.corpora.jsonl import json_line
    from meikan_core.formats.sources import TextOptions, read_texts
    from meikan_core.text.parser.parse import load_weights, with_bunsetsu

    files, loaded = some_paths(file), load_weights(Path(weights)) if weights else None
    options = TextOptions(format=format, encoding=encoding, text_key=text_key, strict=strict)
    parsed = with_bunsetsu(read_texts(files, options), loaded)
    if output is None:
        return parsed
    records = ({"text": s.text, "bunsetsu": [b._asdict() for b in s.bunsetsu]} for s in parsed)
    write_out(map(json_line, records), output, files)
    return None


@accepting(inputs=TEXTS)
def extract(
    inputs: Paths,
    *,
    output: StrPath,
    ranks: int | None = None,
    neighbours: bool = False,
    paper: bool = False,
    resume: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    text_key: str | None = None,
    strict: bool = False,
    scratch: StrPath | None = None,
    on_progress: OnProgress | None = None,
) -> Dependencies:
    """Count the (noun, relation, verb) dependencies of raw or parsed Japanese text.

    `neighbours` also counts the words around and inside each noun, and the names inside compounds.
    With `paper`, a noun is its bunsetsu's whole compound. An `output` that is a folder, or ends in
    a slash, is filled with parts. SIGTERM saves the work for `resume` and raises `Stopped`.
    """
    from meikan_core.formats.sources import TextOptions

    with readable_by_ranks(some_paths(inputs), ranks) as paths:
        work = partial(
            stages.extraction,
            inputs=paths,
            output=Path(output),
            neighbours=neighbours,
            paper=paper,
            reading=TextOptions(format=format, encoding=encoding, text_key=text_key, strict=strict),
            in_parts=os.fspath(output).endswith("/"),
            resume=resume,
            scratch=scratch,
        )
        tally = run_on_ranks(work, ranks, on_progress)
    return Dependencies(
        Path(output).absolute(), tally.characters, tally.dependencies, tally.triples
    )


@accepting(corpora=TEXTS)
def train_parser(
    corpora: Paths, *, output: StrPath, format: str | None = None, encoding: str | None = None
) -> Path:
    """Learn weights for `parse` from KNP, CaboCha or CoNLL-U parses."""
    from meikan_core.formats.sources.corpus import read_sentences
    from meikan_core.text.parser import train
    from meikan_core.text.parser.parse import save_weights

    check_writable(output, corpora := some_paths(corpora))
    save_weights(train.train_parser(read_sentences(corpora, format, encoding)), output)
    return Path(output)
