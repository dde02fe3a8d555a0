"""Text in: decoding, file formats, morphology, bunsetsu parsing and dependency extraction."""

from corpus.errors import MeikanError, MeikanWarning
from corpus.units import Span

__all__ = ["MeikanError", "MeikanWarning", "Span"]
