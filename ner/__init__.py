"""Named entity taggers, their scoring, and experiments with gazetteers."""

import _meikan_shadows

_meikan_shadows.require("gazetteer", "corpus", "runtime")

from ner.loading import load
from ner.tagger import Tagger
from ner.training import train

__all__ = ["Tagger", "load", "train"]
