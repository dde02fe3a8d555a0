"""The entry point: the table of commands, and how every failure ends."""

import os
import signal
import sys
import time
import traceback
from typing import Annotated, NoReturn

import typer

import meikan
from jobs import console
from jobs.commands import (
    clusters,
    demo,
    gazetteers,
    inspect,
    lists,
    rules,
    runs,
    studies,
    taggers,
    text,
)
from meikan_core.runtime.errors import MeikanError, RanksLostError, SharedError
from meikan_core.runtime.parallel.joining import joined_ranks
from meikan_core.runtime.parallel.process import (
    ONE_THREAD_EACH,
    set_up_process,
    skip_last_collections,
)

_USER_ERROR = 2
_GRACE_SECONDS = 3
"""For the root to remove its temporary files when the whole job is interrupted."""

app = typer.Typer(
    help="Induce gazetteers from raw Japanese text, and plug them into taggers.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    demo.demo,
    runs.build,
    lists.review,
    runs.apply,
    runs.run,
    runs.recipe,
    text.parse,
    text.extract,
    clusters.cluster,
    clusters.extend,
    clusters.vectors,
    inspect.inspect,
    taggers.train,
    taggers.tag,
    taggers.combine,
    taggers.refresh,
    taggers.evaluate,
    taggers.convert,
    studies.experiment,
    runs.report,
    studies.drift,
    studies.lexicon,
    text.train_parser,
):
    app.command()(command)
gazetteers.app.command()(lists.from_seeds)
app.add_typer(gazetteers.app, name="gazetteer")
app.add_typer(rules.app, name="rules")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"meikan {meikan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    os.environ.update(ONE_THREAD_EACH | os.environ)
    set_up_process()
    try:
        with console.terminal():
            app(prog_name="meikan")
    except SharedError as error:
        if console.is_root():
            console.say(f"meikan: {error}")
        sys.exit(_USER_ERROR)
    except MeikanError as error:
        _fail(str(error), _USER_ERROR)
    except RanksLostError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("out of memory. Use more nodes, or smaller sizes.", 1)
    except BrokenPipeError:
        os._exit(128 + signal.SIGPIPE)
    except OSError as error:
        _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", _USER_ERROR)
    except Exception:
        _fail(f"internal error; please report it\n{traceback.format_exc()}", 1)
    except SystemExit as stop:
        if not stop.code:
            skip_last_collections()
        if isinstance(stop.code, int) and stop.code > 128:
            if not console.is_root():
                time.sleep(_GRACE_SECONDS)
            joined_ranks().abort(stop.code)
        raise


def _fail(message: str, status: int) -> NoReturn:
    ranks = joined_ranks()
    console.say(f"meikan: rank {ranks.rank}: {message}" if ranks.size > 1 else f"meikan: {message}")
    ranks.abort(status)  # the others would wait for this one for ever
    sys.exit(status)
