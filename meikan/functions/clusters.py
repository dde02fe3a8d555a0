"""Clustering nouns, and adding new ones to a model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from meikan.arguments import require_least, some_paths, write_out
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import COUNTS, accepting
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.joining import joined_ranks
from meikan_core.runtime.parallel.launch import readable_by_ranks, run_on_ranks
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.files import Paths, as_paths

if TYPE_CHECKING:
    from cluster import Model


Counted = Iterable[tuple[str, str, str, int]] | Mapping[tuple[str, str, str], int]


class SparseMatrix(Protocol):
    """Any of SciPy's."""

    def tocoo(self) -> Any: ...


@accepting(inputs=COUNTS._replace(takes_rows=True))
def cluster(
    inputs: Paths | Counted | SparseMatrix,
    *,
    output: StrPath,
    classes: int,
    iterations: int | None = None,
    seed: int | None = None,
    ranks: int | None = None,
    nouns: int | None = None,
    contexts: int | None = None,
    batch_size: int | None = None,
    tolerance: float | None = None,
    resume: bool = False,
    temper: float | None = None,
    weight: str | None = None,
    prune: float | None = None,
    relax: float | None = None,
    precision: str | None = None,
    paper: bool = False,
    tune: bool = False,
    restarts: int | None = None,
    candidates: int | None = None,
    groups: int | None = None,
    checkpoint_every: float = 600,
    timeout: float = 600,
    dry_run: bool = False,
    encoding: str | None = None,
    scratch: StrPath | None = None,
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str | tuple[str, str]] | None = None,
    on_progress: OnProgress | None = None,
) -> "Model | Any":
    """Cluster nouns by their contexts. A setting of None takes the default, or that of `paper`.

    `inputs` are tables; or (noun, relation, verb, count) rows; or a mapping from such triples to
    counts; or a sparse matrix of counts, whose `row_names` are nouns and whose `column_names` are
    words or (verb, relation) pairs. Under mpirun, rank 0's are used.

    With `dry_run` nothing is written, and a dict of the memory and time needed is returned.
    SIGUSR1 takes a checkpoint; SIGTERM takes one and raises `Stopped`.
    """
    require_least(1, batch_size=batch_size, groups=groups, timeout=timeout)
    settings = {
        "paper": paper, "classes": classes, "iterations": iterations, "seed": seed, "nouns": nouns,
        "contexts": contexts, "temper": temper, "weight": weight, "prune": prune,
        "tolerance": tolerance, "tune": tune, "restarts": restarts, "relax": relax,
        "precision": precision, "candidates": candidates,
    }  # fmt: skip
    with ExitStack() as stack:
        tables, are_given = stack.enter_context(
            _as_tables(inputs, row_names, column_names, scratch)
        )
        readable = stack.enter_context(readable_by_ranks(tables, ranks))
        work = partial(
            _cluster,
            settings=settings,
            dry_run=dry_run,
            inputs=readable,
            keeps_index=are_given and readable == tables,
            output=Path(output),
            batch_size=batch_size,
            groups=groups,
            resume=resume,
            checkpoint_seconds=checkpoint_every,
            timeout_seconds=timeout,
            encoding=encoding,
            scratch=scratch,
        )
        estimate = run_on_ranks(work, ranks, on_progress)
    from cluster.model import UnopenedModel, load

    return estimate or (load(output) if joined_ranks().is_root else UnopenedModel(output))


@accepting(inputs=COUNTS)
def extend(
    model: StrPath,
    inputs: Paths,
    *,
    output: StrPath,
    encoding: str | None = None,
    scratch: StrPath | None = None,
    on_progress: OnProgress | None = None,
) -> "Model":
    """Add the rare and new nouns of some tables to a model. Its classes stay as they are."""
    from cluster.extension import extend_model
    from cluster.model import load

    tables = some_paths(inputs)
    added = extend_model(Path(model), tables, output, encoding=encoding, scratch=scratch)
    Reporter(on_progress).note(f"{output}: {added:,} nouns added")
    return load(output)


@accepting()
def vectors(
    model: StrPath,
    *,
    output: StrPath,
    nouns: int | None = None,
    on_progress: OnProgress | None = None,
) -> Path:
    """Write p(c|n) of all nouns, or of the most frequent, as vectors in word2vec's text form."""
    from cluster.model import load
    from cluster.vectors import vector_lines

    require_least(1, nouns=nouns)
    write_out(vector_lines(load(model), nouns), output, [model])
    Reporter(on_progress).note(f"{output}: written")
    return Path(output)


def _cluster(
    ranks: Ranks, emit: OnProgress, *, settings: dict[str, Any], dry_run: bool, **options: Any
) -> dict[str, Any] | None:
    from cluster.job import Job
    from cluster.settings import choose_settings
    from meikan.clustering import estimate_clustering, run_clustering

    with ranks.apart():
        job = Job(settings=choose_settings(**settings), ranks=ranks, **options)
    if dry_run:
        return estimate_clustering(job)
    run_clustering(job, emit)
    return None


@contextmanager
def _as_tables(
    given: Any, row_names: Any, column_names: Any, scratch: StrPath | None
) -> Iterator[tuple[list[Path], bool]]:
    """Tables of the inputs, and whether those are the caller's own files."""
    if isinstance(given, str | PathLike):
        given = [given]
    elif hasattr(given, "tocoo"):
        from cluster.given import matrix_rows

        given = matrix_rows(given, row_names, column_names)
    if not isinstance(given, Mapping):
        rest = iter(given)
        first = list(islice(rest, 1))
        given = chain(first, rest)
        if first and isinstance(first[0], str | PathLike):
            yield as_paths(given), True
            return
    from cluster.given import write_table
    from meikan_core.runtime.storage.scratch import scratch_folder

    with scratch_folder(scratch) as folder:
        write_table(given, table := folder / "triples-in-memory")
        yield [table], False
