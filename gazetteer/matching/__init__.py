"""Finding a gazetteer's names in text: in the stored trie, or by kernels for much text."""

from gazetteer.matching.matcher import MatchArrays, Matcher
from gazetteer.matching.plain import MODES, Match, scan

__all__ = ["MODES", "Match", "MatchArrays", "Matcher", "scan"]
