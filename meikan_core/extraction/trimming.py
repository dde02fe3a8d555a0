"""What is no part of a noun, though the parser would leave it in the noun's compound."""

import numpy as np
from numpy.typing import NDArray

from meikan_core.extraction import grammar as g
from meikan_core.extraction.tokens import Ints, Longs
from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.text.morphology import Word

TAKEN_FOR = [
    Word("など", "など", "助詞-副助詞", ""),
    Word("だけ", "だけ", "助詞-副助詞", ""),
    Word("、", "、", "補助記号-読点", ""),
]
_SUCH_AS, _PARTICLE, _COMMA = range(len(TAKEN_FOR))


@kernel
def taken_for(ids: Ints, flags: Longs, bounds: Longs, others: Ints) -> Ints:
    """The ids again, with one of `others` for each word that does that one's job."""
    seen = ids.copy()
    for sentence in range(len(bounds) - 1):
        end = bounds[sentence + 1]
        for at in range(bounds[sentence] + 1, end):
            own = flags[ids[at]]
            if not own & (g.OTHERS | g.PLURAL | g.DOT | g.STOP):
                continue
            before, after = flags[ids[at - 1]], flags[ids[at + 1]] if at + 1 < end else 0
            is_counted = before & g.NUMERAL and not own & g.SUFFIX  # 一等
            if own & g.OTHERS and not (is_counted or before & (g.FUNCTION | g.STRAY | g.COMMA)):
                seen[at] = others[_SUCH_AS]
            elif own & g.PLURAL and own & g.SUFFIX:
                seen[at] = others[_PARTICLE]
            elif own & g.DOT and not (before & after & (g.WESTERN | g.NUMERAL)):
                seen[at] = others[_COMMA]  # 看護師・准看護師, but ジョン・レノン
            elif own & g.STOP and (not before & after & g.LATIN or before & ~after & g.DIGITS):
                seen[at] = others[_COMMA]  # 3.ベトナム, but Amazon.com
                seen[at - 1] = others[_COMMA] if before & g.DIGITS else seen[at - 1]
    return seen


@kernel
def cuts(flags: Longs, is_spaced: NDArray[np.bool_], paper: bool) -> NDArray[np.bool_]:
    """The words that begin a bunsetsu, whatever the parser thinks."""
    starts, listing = np.zeros(len(flags), np.bool_), g.LISTING | g.PARTICLE
    for at in range(1, len(flags)):
        before, own = flags[at - 1], flags[at]
        # The parser can take りんごとみかん for one word in kana.
        is_listing = before & listing == listing or before & g.CONJUNCTION != 0
        starts[at] = is_listing and at > 1 and own & flags[at - 2] & g.NOMINAL != 0
        if paper or own & (g.FUNCTION | g.PUNCTUATION | g.VERB):
            continue
        # 我々防衛省
        is_stray = before & g.STRAY and not (before & g.WESTERN or own & (g.SUFFIX | g.STRAY))
        is_apart = is_spaced[at] and not (before & own & g.LATIN or (before | own) & g.LEGAL)
        if is_stray or is_apart or own & g.AFTER_ASIDE or before & g.SUCH_AS:
            starts[at] = True
    return starts
