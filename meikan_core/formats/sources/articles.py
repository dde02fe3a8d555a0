"""Wikipedia's articles and redirects, from any of the forms in which they are handed out."""

from collections.abc import Callable, Iterator
from itertools import chain

from meikan_core.formats import registry
from meikan_core.formats.forms.format import no_dump
from meikan_core.formats.wikipedia.pages import Page
from meikan_core.reading.archives import unpack
from meikan_core.reading.inputs import Input, Reading, Use
from meikan_core.reading.pieces import TextOptions
from meikan_core.runtime.errors import MeikanError, StrPath, warn


def read_pages(
    path: StrPath,
    format: str | None = None,
    encoding: str | None = None,
    on_read: Callable[[int], None] | None = None,
    *,
    is_alone: bool = True,
) -> Iterator[Page]:
    """Stream the pages of the main namespace. Damage is an error. `on_read` hears of stored bytes.

    A file without any is passed over with a warning if it is in an archive or not `is_alone`:
    dumps come with checksums, indexes and status files.
    """
    registry.check_options(options := TextOptions(format=format, encoding=encoding), Use.PAGES)
    stored, told = Input.open(path, Reading(Use.PAGES, options, is_alone=is_alone)), 0
    for file in unpack(stored):
        with file.passing_over(_pass_over):
            for page in _pages(file):
                if on_read and stored.consumed > told:
                    on_read(stored.consumed - told)
                    told = stored.consumed
                yield page


def _pass_over(error: MeikanError) -> None:
    warn(f"passed over {error}")


def _pages(file: Input) -> Iterator[Page]:
    format = registry.format_of(file)
    if file.may_be_stray and file.options.format:
        registry.recognised(file)  # which refuses a stray: --format is not meant for it
    pages = format.pages(file)
    if (first := next(pages, None)) is None:
        raise no_dump(file, "this holds no page of the main namespace")
    return chain([first], pages)
