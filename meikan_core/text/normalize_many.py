"""`normalize_with_offsets` for many texts at once, with no Python object for a character.

Nearly every character becomes one other, whatever stands beside it, and a table has those. The few
clusters that remain, such as ㍿ and ｶﾞ, are given to `normalize`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meikan_core.runtime.kernels.compiled import kernel
from meikan_core.text.coded import Coded, Codes, text_of
from meikan_core.text.normalize import leans_back, normalize

_UNSEEN, _EXPANDS, _LEANS_BACK = 0, -1, -2
_FORMS = np.zeros(0x110000, np.int32)
"""What each character becomes, or one of the three above. Filled in as characters are met."""


class NormalizedTexts(NamedTuple):
    coded: Coded
    origins: NDArray[np.int32]
    """For each character, where its cluster starts in the text that it came from."""
    is_boundary: NDArray[np.bool_]
    """For each offset, the last included: False inside the expansion of one cluster."""


def normalize_many(texts: Coded) -> NormalizedTexts:
    unseen, clusters = _survey(*texts, _FORMS)
    if len(unseen):
        for code in np.unique(unseen).tolist():
            _FORMS[code] = _form_of(chr(code))
        _, clusters = _survey(*texts, _FORMS)
    spellings = _NOTHING
    if len(clusters):
        whole = text_of(texts.codes)
        spellings = Coded.of([normalize(whole[start:end]) for start, end in clusters.tolist()])
    codes, bounds, origins, is_boundary = _rewrite(*texts, _FORMS, clusters, *spellings)
    return NormalizedTexts(Coded(codes, bounds), origins, is_boundary)


_NOTHING = Coded.of([])


def _form_of(character: str) -> int:
    if leans_back(character):
        return _LEANS_BACK
    form = normalize(character)
    return ord(form) if len(form) == 1 else _EXPANDS


@kernel
def _survey(
    codes: Codes, bounds: NDArray[np.int64], forms: NDArray[np.int32]
) -> tuple[Codes, NDArray[np.int64]]:
    """The characters that are new to the table, and the (start, end) of the clusters it lacks."""
    unseen, clusters = np.empty(len(codes), np.uint32), np.empty((len(codes), 2), np.int64)
    new = count = 0
    for text in range(len(bounds) - 1):
        for at in range(bounds[text], bounds[text + 1]):
            form = forms[codes[np.uint64(at)]]
            if form > 0:
                continue
            if form == _UNSEEN:
                unseen[new] = codes[at]
                new += 1
                continue
            has_base = form == _LEANS_BACK and at > bounds[text]
            if not (has_base and count and clusters[count - 1, 1] == at):
                clusters[count, 0] = at - has_base
                count += 1
            clusters[count - 1, 1] = at + 1
    return unseen[:new], clusters[:count]


@kernel
def _rewrite(
    codes: Codes,
    bounds: NDArray[np.int64],
    forms: NDArray[np.int32],
    clusters: NDArray[np.int64],
    spellings: Codes,
    spelling_bounds: NDArray[np.int64],
) -> tuple[Codes, NDArray[np.int64], NDArray[np.int32], NDArray[np.bool_]]:
    most = len(codes) + len(spellings)
    written, origins = np.empty(most, np.uint32), np.empty(most, np.int32)
    new_bounds, is_boundary = np.zeros_like(bounds), np.ones(most + 1, np.bool_)
    size = cluster = 0
    for text in range(len(bounds) - 1):
        first, last = bounds[text], bounds[text + 1]
        at = first
        while at < last:
            stop = min(clusters[cluster, 0], last) if cluster < len(clusters) else last
            for step in range(stop - at):
                written[np.uint64(size + step)] = forms[codes[np.uint64(at + step)]]
                origins[np.uint64(size + step)] = at + step - first
            size, at = size + stop - at, stop
            if at < last:
                for place in range(spelling_bounds[cluster], spelling_bounds[cluster + 1]):
                    written[size], origins[size] = spellings[place], at - first
                    is_boundary[size] = place == spelling_bounds[cluster]
                    size += 1
                at, cluster = clusters[cluster, 1], cluster + 1
        new_bounds[text + 1] = size
    return written[:size], new_bounds, origins[:size], is_boundary[: size + 1]
