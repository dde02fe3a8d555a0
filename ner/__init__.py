"""Named entity taggers, their scoring, and experiments with gazetteers."""

from ner.registry import load, train
from ner.tagger import Tagger

__all__ = ["Tagger", "load", "train"]
