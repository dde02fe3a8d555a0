"""`meikan cluster` and `extend`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import meikan
from jobs import console
from jobs.flags import flags_of


@flags_of(
    meikan.cluster,
    inputs=Annotated[list[Path], Argument(help="Tables of noun, relation, verb and count.")],
    classes=Annotated[int, Option(help="The number of classes.")],
    iterations=Annotated[int | None, Option(help="At most this many [default: 150].")],
    seed=Annotated[int | None, Option(help="Of the start [default: 0].")],
    nouns=Annotated[int | None, Option(help="Keep the most frequent [default: 500000].")],
    contexts=Annotated[int | None, Option(help="Keep the most frequent [default: 500000].")],
    batch_size=Annotated[
        int | None, Option(min=1, help="Triples for each Allreduce of the exact EM.")
    ],
    tolerance=Annotated[
        float | None, Option(help="Stop at this relative gain; 0 never does [default: 1e-4].")
    ],
    temper=Annotated[float | None, Option(help="The E-step's exponent [default: 0.8].")],
    weight=Annotated[str | None, Option(help="count or log [default: log].")],
    prune=Annotated[
        float | None, Option(help="Store no count below this; 0 is the exact EM [default: 1e-12].")
    ],
    relax=Annotated[
        float | None, Option(help="Over-relaxation of the exact EM, 0 to 1 [default: 0].")
    ],
    precision=Annotated[
        str | None,
        Option(help="Has no effect: all parameters are float32."),
    ],
    paper=Annotated[bool, Option("--paper", help="The published method exactly.")],
    tune=Annotated[
        bool, Option("--tune", help="Choose the exponent and when to stop on held-out triples.")
    ],
    restarts=Annotated[int | None, Option(help="Keep the best of this many starts [default: 1].")],
    candidates=Annotated[
        int | None, Option(help="The classes that a noun meets in an iteration [default: 8].")
    ],
    groups=Annotated[
        int | None, Option(min=1, help="Groups of ranks to share the nouns [default: the fastest].")
    ],
    checkpoint_every=Annotated[float, Option(min=0, help="Seconds between checkpoints.")],
    timeout=Annotated[float, Option(min=1, help="Seconds to wait for a silent rank.")],
    dry_run=Annotated[bool, Option("--dry-run", help="Only print memory and time.")],
)
def cluster(as_json: bool, **flags: Any) -> None:
    """Cluster nouns by the verbs that they depend on.

    The classes are shared out among ranks.

    Example: mpirun -n 16 meikan cluster deps.tsv.gz -o model.h5 --classes 1000
    """
    result = meikan.cluster(on_progress=console.progress(), **flags)
    if isinstance(result, dict) and console.is_root():
        console.print_facts(result, as_json)


@flags_of(
    meikan.extend,
    model=Annotated[Path, Argument(help="The output of meikan cluster or meikan extend.")],
    inputs=Annotated[list[Path], Argument(help="Tables of noun, relation, verb and count.")],
)
def extend(**flags: Any) -> None:
    """Add rare and new nouns to a model without retraining it.

    Its classes stay as they are.

    Example: meikan extend model.h5 this-year.tsv.gz -o extended.h5
    """
    meikan.extend(on_progress=console.progress(), **flags)


@flags_of(
    meikan.vectors,
    model=Annotated[Path, Argument(help="The output of meikan cluster.")],
    nouns=Annotated[int | None, Option(min=1, help="Only the most frequent.")],
)
def vectors(**flags: Any) -> None:
    """Write p(c|n) as word vectors, for spaCy or gensim.

    Example: meikan vectors built/model-256.h5 -o vectors.txt.gz
    """
    meikan.vectors(on_progress=console.progress(), **flags)
