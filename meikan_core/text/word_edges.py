"""Where the words of `morphology.analyse` start and end, for those who need no more of them."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.parallel.batching import batches
from meikan_core.text.coded import codes_of
from meikan_core.text.morphology import WIDEN, mecab

_MARKED = r"%pS\\n%m\\n"
"""The spaces before a word and the word, each with a line end: normalised text has none."""
_NARROW_RUN = re.compile(f"[{re.escape(''.join(map(chr, WIDEN)))}]+")
_CHARACTERS_AT_ONCE = 1 << 16


def word_edges(text: str, sentences: Iterable[tuple[int, int]]) -> NDArray[np.bool_]:
    """For each offset in normalised text, whether it is an edge of a word of these sentences."""
    edges = np.zeros(len(text) + 1, np.bool_)
    parse = mecab(_MARKED, _MARKED).parse
    for batch in batches(sentences, lambda span: span[1] - span[0], _CHARACTERS_AT_ONCE):
        marked = [parse(_NARROW_RUN.sub(_widened, text[start:end])) for start, end in batch]
        lengths = np.fromiter(map(len, marked), np.int64, len(marked))
        firsts = np.cumsum(lengths) - lengths
        marks = np.flatnonzero(codes_of("".join(marked)) == ord("\n"))
        marks_before = np.searchsorted(marks, firsts)
        # Each mark has pushed the rest of its sentence on by one.
        shifts = np.array(batch)[:, 0] - firsts + marks_before
        counts = np.diff(marks_before, append=len(marks))
        edges[marks - np.arange(len(marks)) + np.repeat(shifts, counts)] = True
    return edges


def _widened(run: re.Match[str]) -> str:
    return run[0].translate(WIDEN)
