"""The EM engine and its models. Importing the package alone loads no heavy library."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cluster.model import Model, load

__all__ = ["Model", "load"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        from cluster import model

        return getattr(model, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
