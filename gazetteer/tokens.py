"""Finding names among someone else's tokens, which no longer say where the spaces were."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate, pairwise

from gazetteer.file import GazetteerFile, key_of
from meikan_core.text.folding import JOINED, fold_in_place, without_marks

_Step = tuple[int | None, tuple[str, ...]]
"""The entry that a token completes, if any, and the starts of names that the next may go on."""


class TokenMatcher:
    """Tries each gap between two tokens both closed and as a space."""

    def __init__(self, file: GazetteerFile) -> None:
        self.file = file
        self._step = lru_cache(maxsize=1 << 16)(partial(_step, file))  # most steps recur
        self._key = lru_cache(maxsize=1 << 16)(key_of)

    def all(self, tokens: Sequence[str]) -> Iterator[tuple[int, int, int]]:
        """First token, token after the last, and entry; by start and then by end."""
        keys = [self._key(token) or " " for token in tokens]
        text = "".join(keys)
        if not self.file.folds or (marked := fold_in_place(text)) == text:
            return self._walk(keys)
        bounds = list(accumulate(map(len, keys), initial=0))
        folded = [without_marks(marked[start:end]) for start, end in pairwise(bounds)]
        found = {
            (first, after + marked.startswith(JOINED, bounds[after])): entry
            for first, after, entry in self._walk(folded)
        }
        # A listed spelling keeps its own entry.
        found |= {(first, after): entry for first, after, entry in self._walk(keys)}
        return ((first, after, entry) for (first, after), entry in sorted(found.items()))

    def _walk(self, keys: Sequence[str]) -> Iterator[tuple[int, int, int]]:
        """A key is empty if folding has left nothing of it. A name may go on past such a one."""
        for first in range(len(keys)):
            after = first
            starts: tuple[str, ...] = ("",) if keys[first] else ()
            while starts and after < len(keys):
                key, after = keys[after], after + 1
                entry, starts = self._step(starts, key) if key else (None, starts)
                if entry is not None:
                    yield first, after, entry

    def match(self, tokens: Sequence[str]) -> Iterator[tuple[int, int, int]]:
        """The left-most longest of those."""
        free_from = 0
        for match in {match[0]: match for match in self.all(tokens)}.values():
            if match[0] >= free_from:
                yield match
                free_from = match[1]


def _step(file: GazetteerFile, starts: tuple[str, ...], key: str) -> _Step:
    trie = file.trie
    # Each gap doubles the ways to join the tokens, but only the start of a name goes on.
    texts = [start + key for start in starts if any(trie.iterkeys(start + key))]
    entry = next((trie[text] for text in texts if text in trie), None)
    spaced = [f"{text} " for text in texts if any(trie.iterkeys(f"{text} "))]
    return entry, tuple(dict.fromkeys(texts + spaced))
