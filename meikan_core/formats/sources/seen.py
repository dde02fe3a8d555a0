"""Knowing the lines that a build has read, without keeping them."""

from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from meikan_core.formats.forms.format import Text
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.runtime.kernels.hashing import mix
from meikan_core.text.coded import Codes, codes_of

Digests = NDArray[np.int64]
NOTHING_SEEN: Digests = np.zeros(0, np.int64)
_NEWLINE = ord("\n")


def all_lines(text: Text) -> str:
    """The prose, and then each parsed sentence as a line."""
    return text.prose + "".join(each.text.replace("\n", " ") + "\n" for each in text.parsed)


def unseen(text: Text, seen: Digests, filler: str = "") -> Text:
    """Without the lines that have these sorted digests. In prose, `filler` stands for each."""
    if not len(seen):
        return text
    digests = line_digests(codes_of(all_lines(text)))
    is_new = (seen.take(seen.searchsorted(digests), mode="clip") != digests).tolist()
    lines = text.prose.split("\n")[:-1]
    kept = (line if new or not line else filler for line, new in zip(lines, is_new, strict=False))
    prose = "".join(f"{line}\n" for line in kept)
    return replace(text, prose=prose, parsed=list(compress(text.parsed, is_new[len(lines) :])))


@kernel
def line_digests(codes: Codes) -> Digests:
    digests, count, state = np.empty(np.count_nonzero(codes == _NEWLINE), np.int64), 0, 0
    for code in codes:
        state = mix(state, code)
        if code == _NEWLINE:
            digests[count], count, state = state, count + 1, 0
    return digests
