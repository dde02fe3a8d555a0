"""`meikan cluster` and `extend`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import meikan
from jobs import console, options


def cluster(
    inputs: Annotated[list[Path], Argument(help="Tables of noun, relation, verb and count.")],
    output: options.Output,
    classes: Annotated[int, Option(help="The number of classes.")],
    iterations: Annotated[int | None, Option(help="At most this many [default: 150].")] = None,
    seed: Annotated[int | None, Option(help="Of the start [default: 0].")] = None,
    ranks: options.RankCount = None,
    nouns: Annotated[int | None, Option(help="Keep the most frequent [default: 500000].")] = None,
    contexts: Annotated[
        int | None, Option(help="Keep the most frequent [default: 500000].")
    ] = None,
    batch_size: Annotated[
        int | None, Option(min=1, help="Triples for each Allreduce of the exact EM.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="Stop at this relative gain; 0 never does [default: 1e-4].")
    ] = None,
    resume: options.Resume = False,
    temper: Annotated[float | None, Option(help="The E-step's exponent [default: 0.8].")] = None,
    weight: Annotated[str | None, Option(help="count or log [default: log].")] = None,
    prune: Annotated[
        float | None, Option(help="Store no count below this; 0 is the exact EM [default: 1e-12].")
    ] = None,
    relax: Annotated[
        float | None, Option(help="Over-relaxation of the exact EM, 0 to 1 [default: 0].")
    ] = None,
    precision: Annotated[
        str | None,
        Option(help="Has no effect: all parameters are float32."),
    ] = None,
    paper: Annotated[bool, Option("--paper", help="The published method exactly.")] = False,
    tune: Annotated[
        bool, Option("--tune", help="Choose the exponent and when to stop on held-out triples.")
    ] = False,
    restarts: Annotated[
        int | None, Option(help="Keep the best of this many starts [default: 1].")
    ] = None,
    candidates: Annotated[
        int | None, Option(help="The classes that a noun meets in an iteration [default: 8].")
    ] = None,
    groups: Annotated[
        int | None, Option(min=1, help="Groups of ranks to share the nouns [default: the fastest].")
    ] = None,
    checkpoint_every: Annotated[float, Option(min=0, help="Seconds between checkpoints.")] = 600,
    timeout: Annotated[float, Option(min=1, help="Seconds to wait for a silent rank.")] = 600,
    dry_run: Annotated[bool, Option("--dry-run", help="Only print memory and time.")] = False,
    as_json: options.Json = False,
    encoding: options.Encoding = None,
    scratch: options.Scratch = None,
) -> None:
    """Cluster nouns by the verbs that they depend on.

    The classes are shared out among ranks.

    Example: mpirun -n 16 meikan cluster deps.tsv.gz -o model.h5 --classes 1000
    """
    result = meikan.cluster(
        inputs,
        output=output,
        classes=classes,
        iterations=iterations,
        seed=seed,
        ranks=ranks,
        nouns=nouns,
        contexts=contexts,
        batch_size=batch_size,
        tolerance=tolerance,
        resume=resume,
        temper=temper,
        weight=weight,
        prune=prune,
        relax=relax,
        precision=precision,
        paper=paper,
        tune=tune,
        restarts=restarts,
        candidates=candidates,
        groups=groups,
        checkpoint_every=checkpoint_every,
        timeout=timeout,
        dry_run=dry_run,
        encoding=encoding,
        scratch=scratch,
        on_progress=console.progress(),
    )
    if isinstance(result, dict) and console.is_root():
        console.print_facts(result, as_json)


def extend(
    model: Annotated[Path, Argument(help="The output of meikan cluster or meikan extend.")],
    inputs: Annotated[list[Path], Argument(help="Tables of noun, relation, verb and count.")],
    output: options.Output,
    encoding: options.Encoding = None,
    scratch: options.Scratch = None,
) -> None:
    """Add rare and new nouns to a model without retraining it.

    Its classes stay as they are.

    Example: meikan extend model.h5 this-year.tsv.gz -o extended.h5
    """
    meikan.extend(
        model,
        inputs,
        output=output,
        encoding=encoding,
        scratch=scratch,
        on_progress=console.progress(),
    )


def vectors(
    model: Annotated[Path, Argument(help="The output of meikan cluster.")],
    output: options.Output,
    nouns: Annotated[int | None, Option(min=1, help="Only the most frequent.")] = None,
) -> None:
    """Write p(c|n) as word vectors, for spaCy or gensim.

    Example: meikan vectors built/model-256.h5 -o vectors.txt.gz
    """
    meikan.vectors(model, output=output, nouns=nouns, on_progress=console.progress())
