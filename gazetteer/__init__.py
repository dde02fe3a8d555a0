"""Trie gazetteers: opening, matching, and features for any tagger."""

from gazetteer.gazetteer import Gazetteer, load

__all__ = ["Gazetteer", "load"]
