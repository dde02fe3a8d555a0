"""Trie gazetteers: opening, matching, and features for any tagger."""

import _meikan_shadows

_meikan_shadows.require("corpus", "runtime")

from gazetteer.gazetteer import Gazetteer, load

__all__ = ["Gazetteer", "load"]
