"""Three released names. Nothing in Meikan imports this package."""

from meikan_core.runtime.errors import MeikanError, MeikanWarning
from meikan_core.text.units import Span

__all__ = ["MeikanError", "MeikanWarning", "Span"]
