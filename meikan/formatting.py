"""Values as a person reads them, in a terminal or on a page."""

import re
from collections.abc import Mapping
from typing import Any

_CONTROL = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f]")


def visible(text: str) -> str:
    """Escape control characters, so that a name in the data cannot drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def format_cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={format_cell(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(format_cell, value))
    if isinstance(value, float):
        return f"{value:.3g}" if 0 < value < 0.1 else f"{value:,.2f}"
    return f"{value:,}" if type(value) is int else visible(str(value)).replace("\n", "\\n")
