"""Named entity taggers, their scoring, and experiments with gazetteers."""

from ner.loading import load
from ner.tagger import Tagger
from ner.training import train

__all__ = ["Tagger", "load", "train"]
