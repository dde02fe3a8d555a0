"""`fold_in_place` for many texts at once, by tables that are made from its rules."""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.text.coded import Coded, Codes, codes_of, text_of
from meikan_core.text.folding import CONTEXT, RULES

_LAST_CODE = 0x40000
"""No rule tells this character from any later one."""
_NEWLINE = ord("\n")


def fold_many(texts: Coded, before: str = "") -> Codes:
    """`before` is what precedes the first text, if that is only a part of one."""
    if before:
        bounds = np.append(0, texts.bounds[1:] + len(before))
        return fold_many(Coded(np.append(codes_of(before), texts.codes), bounds))[len(before) :]
    return _fold(texts.codes, texts.bounds, *_tables())


@cache
def _tables() -> tuple[NDArray[np.uint32], NDArray[np.int64], Codes]:
    """For each offset and character, a bit for each rule that allows it there; and replacements."""
    characters = text_of(np.arange(_LAST_CODE + 1, dtype=np.uint32))
    runs = cache(lambda pattern: [run.span() for run in re.finditer(f"{pattern}+", characters)])
    allowed = np.zeros((2 * CONTEXT + 1, len(characters)), np.uint32)
    replaced: dict[int, int] = {}
    for number, (replacements, before, after) in enumerate(RULES):
        bit = 1 << number
        allowed[CONTEXT, list(map(ord, replacements))] |= bit
        replaced |= {bit * _LAST_CODE + ord(old): ord(new) for old, new in replacements.items()}
        neighbours = dict(enumerate(before, -len(before))) | dict(enumerate(after, 1))
        for offset in (*range(-CONTEXT, 0), *range(1, CONTEXT + 1)):
            for start, end in runs(neighbours.get(offset, "(?s:.)")):
                allowed[CONTEXT + offset, start:end] |= bit
    keys = sorted(replaced)
    return allowed, np.array(keys), np.array([replaced[key] for key in keys], np.uint32)


@kernel
def _fold(
    codes: Codes,
    bounds: NDArray[np.int64],
    allowed: NDArray[np.uint32],
    keys: NDArray[np.int64],
    replacements: Codes,
) -> Codes:
    folded = codes.copy()
    for text in range(len(bounds) - 1):
        first, last = bounds[text], bounds[text + 1]
        for at in range(first, last):
            code = min(np.int64(codes[np.uint64(at)]), np.int64(_LAST_CODE))
            rules = np.int64(allowed[CONTEXT, np.uint64(code)])
            if not rules:
                continue
            for offset in range(-CONTEXT, CONTEXT + 1):
                other = codes[at + offset] if first <= at + offset < last else _NEWLINE
                rules &= allowed[CONTEXT + offset, min(other, _LAST_CODE)]
            if rules:
                first_rule = rules & -rules
                folded[at] = replacements[np.searchsorted(keys, first_rule * _LAST_CODE + code)]
    return folded
