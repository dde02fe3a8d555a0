"""A sentence's words, and the phrases around its entities that may enter the lexicon."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import compress, product
from typing import Any, NamedTuple

from ner.features.batch import PassageBatch, in_batches
from ner.features.passage import Found, Passage, word_ranges
from ner.tagger import Tagger
from ner.taggers.hmm.lexer import LANGUAGES, Lexer, read_rules

MAX_WORDS = 5
_JOINERS = frozenset("-'・.")


class Phrase(NamedTuple):
    words: tuple[str, ...]
    text: str
    label: str


class Language:
    """One side's tagger, and its way of cutting words and phrases."""

    def __init__(self, tagger: Tagger[Any]) -> None:
        self._tagger, self.name = tagger, tagger.setup.language
        has_rules = (LANGUAGES / f"{self.name}.toml").is_file()
        rules = tagger.state.get("lexer") or (read_rules(self.name) if has_rules else None)
        self._function_words = Lexer(rules).function_words if rules else frozenset()
        tagger.tag("東京")  # compiles its kernels before any fork

    def read(self, texts: Sequence[tuple[str, bool]]) -> Iterator[tuple[list[str], set[Phrase]]]:
        """The words of each (text, whether its phrases are wanted), and those phrases."""
        passages = [Passage(text, self.name) for text, _ in texts]
        wanted = [is_wanted for _, is_wanted in texts]
        tagged = self._tagger.find(compress(passages, wanted))
        places = ((batch, at) for batch in in_batches(passages) for at in range(len(batch.texts)))
        for (batch, at), is_wanted in zip(places, wanted, strict=True):
            words = [word.surface.lower() for word in batch.words_of(at)]
            phrases = self._phrases(batch, at, words, next(tagged)) if is_wanted else ()
            yield [word for word in words if word not in _JOINERS], set(phrases)

    def _phrases(
        self, batch: PassageBatch, number: int, words: list[str], found: list[Found]
    ) -> Iterator[Phrase]:
        """Up to MAX_WORDS words that hold an entity and no function word."""
        text, spans = batch.texts[number], batch.word_spans[number].tolist()
        # The hyphen of Kiyomizu-dera joins, but a dash between spaces parts.
        joins = [
            word in _JOINERS and text[max(start - 1, 0)] != " "
            for word, (start, _) in zip(words, spans, strict=True)
        ]
        stops = [
            at
            for at, (word, each) in enumerate(zip(words, batch.words_of(number), strict=True))
            if each.is_function or word in self._function_words or not (joins[at] or word.isalnum())
        ]
        stops = [-1, *stops, len(words)]
        hyphens = {at for at, word in enumerate(words) if joins[at] and word == "-"}
        for first, after, label in word_ranges(spans, found):
            right = bisect_left(stops, first)
            starts = range(max(stops[right - 1] + 1, after - 2 * MAX_WORDS), first + 1)
            ends = range(after, min(stops[right], first + 2 * MAX_WORDS) + 1)
            for start, end in product(starts, ends):
                kept = tuple(words[at] for at in range(start, end) if not joins[at])
                is_cut = joins[start] or joins[end - 1] or start - 1 in hyphens or end in hyphens
                if len(kept) <= MAX_WORDS and not is_cut:
                    yield Phrase(kept, text[spans[start][0] : spans[end - 1][1]], label)
