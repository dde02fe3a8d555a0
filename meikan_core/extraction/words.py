"""The words that extraction has met, with all that its kernels ask of each."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from meikan_core.extraction import grammar, trimming
from meikan_core.extraction.names import ASIDE
from meikan_core.extraction.tokens import Entries, Ints, Longs
from meikan_core.runtime.kernels.memory import allocate
from meikan_core.text.analysed import AnalysedText, analyse_texts
from meikan_core.text.coded import codes_of
from meikan_core.text.lexicon import Lexicon
from meikan_core.text.morphology import Word
from meikan_core.text.parser.features import WORD_FACTS, word_facts
from meikan_core.text.sentences import GAP

_MOST_WORDS, _TEXT_BYTES = 1 << 20, 1 << 27


class Words(NamedTuple):
    analysed: AnalysedText
    seen: Ints
    """The id of the word that each is taken for in its place, as 等 is for など."""
    flags: Longs
    """Of those."""


class Vocabulary:
    def __init__(self) -> None:
        self.facts = allocate(np.uint32, _MOST_WORDS, len(WORD_FACTS))
        self.entries = Entries(
            flags=allocate(np.int64, _MOST_WORDS),
            starts=allocate(np.int64, 2 * _MOST_WORDS + 1),
            text=allocate(np.uint8, _TEXT_BYTES),
            numbers=np.full(_MOST_WORDS, -1, np.int32),
        )
        self._lexicon, self._known = Lexicon(), 0
        self._taken_for = self._lexicon.number(trimming.TAKEN_FOR)

    @property
    def is_full(self) -> bool:
        return self._lexicon.is_full

    def analyse(self, lines: str, stand_ins: Sequence[Word], *, paper: bool = False) -> Words:
        texts = lines.replace(ASIDE, GAP).split("\n")
        words = analyse_texts(texts, lexicon=self._lexicon, stand_ins=stand_ins)
        self._learn(self._lexicon.words_from(self._known))
        seen = words.ids
        if not paper:
            seen = trimming.taken_for(seen, self.entries.flags, words.bounds, self._taken_for)
        flags = self.entries.flags[seen]
        asides = np.flatnonzero(codes_of(lines.replace("\n", "")) == ord(ASIDE))
        following = words.starts.searchsorted(asides)
        flags[following[following < len(flags)]] |= grammar.AFTER_ASIDE
        return Words(words, seen, flags)

    def _learn(self, words: list[Word]) -> None:
        entries, new = self.entries, slice(self._known, self._known + len(words))
        facts = np.array(list(map(word_facts, words)), np.int64)
        self.facts[new] = facts.reshape(-1, len(WORD_FACTS))
        entries.flags[new] = list(map(grammar.flags_of, words))
        forms = [form.encode() for word in words for form in (word.surface, word.base)]
        starts = list(accumulate(map(len, forms), initial=int(entries.starts[2 * new.start])))
        entries.starts[2 * new.start : 2 * new.stop + 1] = starts
        entries.text[starts[0] : starts[-1]] = np.frombuffer(b"".join(forms), np.uint8)
        self._known = new.stop
