"""Counting the dependencies of any amount of text, across ranks."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from corpus.dependencies.neighbours import neighbour_triples
from corpus.dependencies.table import READ_TRIPLES
from corpus.dependencies.triples import Triple, extract_triples
from corpus.formats.detect import PARSED_FORMATS, open_sentences
from corpus.normalize import normalize
from corpus.parser.parse import adopt_parse, parse_normalized
from corpus.sentences import split_sentences
from corpus.units import Sentence
from runtime.errors import MeikanError, StrPath
from runtime.parallel.batching import batches
from runtime.parallel.ranks import Ranks
from runtime.storage.database import connect, scratch_folder
from runtime.storage.files import list_files
from runtime.storage.writing import check_writable, write_text

_BATCH_CHARACTERS = 100_000


@dataclass
class Tally:
    characters: int = 0
    dependencies: int = 0
    triples: int = 0
    """Distinct ones; known at the end."""


def extract(
    inputs: Sequence[StrPath],
    output: StrPath,
    *,
    ranks: Ranks,
    neighbours: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    scratch: StrPath | None = None,
    on_progress: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    """Write the counted triples of raw or parsed text. Only the root touches files."""
    tally, files = Tally(), []
    with ExitStack() as stack:
        with ranks.apart():
            if ranks.is_root:
                files = list_files(inputs)
                check_writable(output, files)
                folder = stack.enter_context(scratch_folder(scratch))
                spill = stack.enter_context((folder / "triples.tsv").open("w", encoding="utf-8"))
        ranks.prepare_hosts(lambda: count_triples([Sentence("本を読む")]))
        sentences = _read(files, format, encoding)
        work = batches(sentences, lambda sentence: len(sentence.text), _BATCH_CHARACTERS)
        for characters, dependencies, rows in ranks.map(partial(_count_batch, neighbours), work):
            spill.write(rows)
            tally.characters += characters
            tally.dependencies += dependencies
            on_progress(tally)

        def finish() -> Tally:
            spill.close()
            if not tally.dependencies:
                raise MeikanError(
                    "found no noun that depends on a verb or on another noun",
                    path=inputs[0],
                    remedy="Give Japanese text, or KNP, CaboCha or CoNLL-U parses of it.",
                )
            return replace(tally, triples=_merge(folder / "triples.tsv", output))

        return ranks.on_root(finish)


def count_triples(sentences: list[Sentence], neighbours: bool = False) -> Counter[Triple]:
    parses = [adopt_parse(sentence) for sentence in sentences if sentence.bunsetsu]
    parses += parse_normalized(*(normalize(each.text) for each in sentences if not each.bunsetsu))
    sources = [extract_triples, neighbour_triples] if neighbours else [extract_triples]
    return Counter(triple for source in sources for parse in parses for triple in source(parse))


def _count_batch(neighbours: bool, sentences: list[Sentence]) -> tuple[int, int, str]:
    counts = count_triples(sentences, neighbours)
    rows = "".join(f"{n}\t{r}\t{v}\t{count}\n" for (n, r, v), count in counts.items())
    return sum(len(sentence.text) for sentence in sentences), counts.total(), rows


def _read(files: list[Path], format: str | None, encoding: str | None) -> Iterator[Sentence]:
    for file in files:
        found, sentences = open_sentences(file, format, encoding)
        for sentence in sentences:
            if found in PARSED_FORMATS or len(sentence.text) <= _BATCH_CHARACTERS:
                yield sentence
            else:  # a file of one long line is shared out too
                text = normalize(sentence.text)
                yield from (Sentence(text[start:end]) for start, end in split_sentences(text))


def _merge(spill: Path, output: StrPath) -> int:
    """Add up repeats, and sort so that the file is the same for any number of ranks."""
    written = 0
    with connect(spill.parent, spill.stat().st_size) as database, write_text(output) as file:
        database.execute(
            f"""SELECT concat_ws('\t', noun, relation, verb, sum(count)) FROM {READ_TRIPLES}
                GROUP BY noun, relation, verb ORDER BY noun, relation, verb""",
            {"file": str(spill)},
        )
        while rows := database.fetchmany(1 << 16):
            file.write("".join(f"{row}\n" for (row,) in rows))
            written += len(rows)
    return written
