"""Text in: decoding, file formats, morphology, bunsetsu parsing and dependency extraction."""

import _meikan_shadows

_meikan_shadows.require("runtime")

from corpus.units import Span
from runtime.errors import MeikanError, MeikanWarning

__all__ = ["MeikanError", "MeikanWarning", "Span"]
