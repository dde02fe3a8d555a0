"""What programs pass for numbers, texts and tables, known without importing NumPy or pandas."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from meikan_core.runtime.errors import MeikanError


def plain(value: Any) -> Any:
    """Python's own number for NumPy's, also among the values of a dict of options."""
    if type(value) is dict:
        return {key: plain(each) for key, each in value.items()}
    if type(value).__module__ != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    # By way of its digits, a float32's 0.8 stays 0.8.
    return float(str(value)) if value.dtype.kind == "f" else value.item()


def is_missing(value: Any) -> bool:
    """An empty cell."""
    is_number = isinstance(value, float) or type(value).__name__ == "float32"
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (is_number and value != value)
    )


def is_frame(value: Any) -> bool:
    """Of pandas, Polars or Arrow."""
    return hasattr(type(value), "columns")


def records_of(frame: Any) -> Iterable[dict[Any, Any]]:
    if hasattr(frame, "to_pylist"):
        return list(frame.to_pylist())
    if hasattr(frame, "iter_rows"):
        return map(dict, frame.iter_rows(named=True))
    if not hasattr(frame, "itertuples"):
        raise MeikanError(f"cannot read a {type(frame).__name__}", remedy="Convert it to pandas.")
    rows = frame.itertuples(index=False, name=None)
    return (dict(zip(frame.columns, row, strict=True)) for row in rows)


def one_text(value: Any, name: str = "the text") -> str:
    """An empty cell is an empty text."""
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    raise MeikanError(f"{name} must be a string, not {type(value).__name__}")


def several_texts(values: Iterable[Any], for_one: str) -> Iterator[str]:
    """A string, a dict and a frame can be iterated over too, but do not give their texts so."""
    if isinstance(values, str):
        raise MeikanError("texts must be several strings", remedy=f"Use {for_one} for one.")
    if is_frame(values) or isinstance(values, Mapping | bytes) or not isinstance(values, Iterable):
        cause = f"texts must be several strings, not a {type(values).__name__}"
        raise MeikanError(cause, remedy="Give a list of them, or one column.")
    return (x if type(x) is str else one_text(x, f"text {at}") for at, x in enumerate(values))
