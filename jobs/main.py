"""The entry point: the table of commands, and how every failure ends."""

import gc
import os
import signal
import sys
import time
import traceback
from typing import NoReturn

import typer

from corpus.errors import MeikanError, SharedError
from corpus.ranks import find_ranks, launched_rank
from jobs import console
from jobs.commands import (
    clusters,
    demo,
    experiments,
    gazetteers,
    inspect,
    rules,
    studies,
    taggers,
    text,
)

_USER_ERROR = 2
_GRACE_SECONDS = 3
"""For the root to remove its temporary files when the whole job is interrupted."""
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

app = typer.Typer(
    help="Induce gazetteers from raw Japanese text, and plug them into taggers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    demo.demo,
    experiments.run,
    experiments.recipe,
    text.parse,
    text.extract,
    clusters.cluster,
    clusters.extend,
    inspect.inspect,
    taggers.train,
    taggers.tag,
    taggers.combine,
    taggers.refresh,
    taggers.evaluate,
    taggers.convert,
    experiments.experiment,
    experiments.report,
    studies.drift,
    studies.lexicon,
    text.train_parser,
):
    app.command()(command)
app.add_typer(gazetteers.app, name="gazetteer")
app.add_typer(rules.app, name="rules")


def main() -> None:
    for variable in _THREAD_VARIABLES:  # cores are shared out as ranks or workers
        os.environ.setdefault(variable, "1")
    # A scheduler's SIGTERM unwinds like Ctrl-C, which removes partial output.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # asks for a checkpoint; most stages have none
    # Parsing makes millions of small objects and no cycles; collecting often costs a tenth.
    gc.set_threshold(100_000)
    try:
        with console.terminal():
            app(prog_name="meikan")
    except SharedError as error:
        if launched_rank() == 0:
            console.say(f"meikan: {error}")
        sys.exit(_USER_ERROR)
    except MeikanError as error:
        _fail(str(error), _USER_ERROR)
    except MemoryError:
        _fail("out of memory. Use more nodes, or smaller sizes.", 1)
    except BrokenPipeError:
        os._exit(128 + signal.SIGPIPE)
    except OSError as error:
        _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", _USER_ERROR)
    except Exception:
        _fail(f"internal error; please report it\n{traceback.format_exc()}", 1)
    except SystemExit as stop:
        if isinstance(stop.code, int) and stop.code > 128:
            if _in_mpi_job() and launched_rank():
                time.sleep(_GRACE_SECONDS)
            _abort_others(stop.code)
        raise


def _fail(message: str, status: int) -> NoReturn:
    if _in_mpi_job():
        message = f"rank {launched_rank()}: {message}"
    console.say(f"meikan: {message}")
    _abort_others(status)
    sys.exit(status)


def _in_mpi_job() -> bool:
    return find_ranks.cache_info().currsize > 0 and find_ranks().size > 1


def _abort_others(status: int) -> None:
    """The other ranks would wait for this one for ever."""
    if _in_mpi_job():
        find_ranks().abort(status)
