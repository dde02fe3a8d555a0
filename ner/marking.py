"""Partly labelled sentences from lists of names and raw text, to train on with no corpus.

A listed name is an entity. What looks like a name but is not listed is marked OPTIONAL, which the
trainer takes as unknown. The rest is outside.
"""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from gazetteer.file import UNKNOWN, key_of
from gazetteer.gazetteer import Gazetteer, load
from meikan_core.formats.sources import text_batches
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.morphology import Word, analyse_sentence, is_in_dictionary
from meikan_core.text.normalize import normalize
from meikan_core.text.sentences import split_sentences
from meikan_core.text.units import OPTIONAL, Sentence, Span

_SENTENCES = 20_000
_LENGTHS = range(10, 200)
_NAMES_STUDIED = 20_000
_SWAPS = 3
"""How often each listed name is put in another's place."""
_JOINERS = set("・=-&.'/!?+")
_QUOTES = {"『": "』", "「": "」", "“": "”", '"': '"'}


def marking_options(model: str, given: Mapping[str, Any], paper: bool) -> dict[str, Any]:
    """Only the stochastic trainer can leave tags open. So many sentences need few passes."""
    if model not in ("crf", "similar") or paper or given.get("algorithm", "sgd") != "sgd":
        raise MeikanError("--lists takes the model crf or similar, with its default algorithm")
    return {"passes": 3, **given}


def mark_text(
    paths: Sequence[StrPath],
    raw: Sequence[StrPath],
    encoding: str | None = None,
    on_progress: Callable[[str], None] = lambda message: None,
) -> list[Sentence]:
    """A sample of the sentences that hold listed names, and copies with other names swapped in.

    The copies teach the names that the text lacks, and that a context suits any name of its type.
    """
    if not raw:
        raise MeikanError("--lists needs --raw text to find the names in")
    lists, chance, labels = list(map(load, paths)), random.Random(0), {}
    for name, label in chain.from_iterable(each.items() for each in reversed(lists)):
        if label != UNKNOWN:
            labels[key_of(name)] = label
    studied = chance.sample(list(labels), min(len(labels), _NAMES_STUDIED))
    marker = _Marker(labels, studied)
    texts = _sample(lists, raw, encoding, chance, on_progress)
    marked: list[Sentence] = []
    for done, text in enumerate(texts):
        if done % 500 == 0:
            on_progress(f"marking names: {done:,} of {len(texts):,} sentences")
        if (sentence := marker.mark(text)).named_entities:
            marked.append(sentence)
        if len(marked) == _SENTENCES:
            break
    if not marked:
        remedy = "Give more text, or text in which the names occur."
        raise MeikanError("the raw text holds none of the listed names", remedy=remedy)
    found = {span.label for each in marked for span in each.named_entities}
    for label in sorted(set(labels.values()) - found):
        warn(f"the raw text holds no name of {excerpt(label)}, so only its listed ones are found")
    names = [(name, labels[name]) for name in studied if marker.is_telling(name)]
    return marked + list(_swapped(marked, names, chance))


def _sample(
    lists: Sequence[Gazetteer],
    raw: Sequence[StrPath],
    encoding: str | None,
    chance: random.Random,
    on_progress: Callable[[str], None],
) -> list[str]:
    """Sentences with a match, in one pass. The more often a name has come, the less it counts."""
    seen: Counter[str] = Counter()
    kept: list[tuple[float, str]] = []
    characters = 0
    for lines in text_batches(raw, encoding):
        characters += sum(map(len, lines))
        on_progress(f"looking for names: {characters:,} characters read")
        normalized = map(normalize, lines)
        texts = [
            line[start:end].strip()
            for line in normalized
            for start, end in split_sentences(line)
            if end - start in _LENGTHS
        ]
        for text, *matches in zip(
            texts, *(each.match_many(texts, mode="longest") for each in lists), strict=True
        ):
            if names := [span.text for span in chain(*matches)]:
                seen.update(names)
                item = -chance.random() * min(map(seen.__getitem__, names)), text
                # Twice as many as are wanted, since many a match is only part of a word.
                (heapq.heappush if len(kept) < 2 * _SENTENCES else heapq.heappushpop)(kept, item)
    return list(dict.fromkeys(text for _, text in sorted(kept, reverse=True)))


class _Marker:
    def __init__(self, labels: dict[str, str], studied: list[str]) -> None:
        self._labels = labels
        compounds = [words for name in studied if len(words := analyse_sentence(name).words) > 1]
        self._endings = {
            w for w, n in Counter(each[-1].surface for each in compounds).items() if n > 1
        }

    def is_telling(self, name: str) -> bool:
        """Whether a listed name is no everyday word too."""
        words = analyse_sentence(name).words
        return len(words) > 1 or (len(name) > 1 and any(map(_is_name_like, words)))

    def mark(self, text: str) -> Sentence:
        analysis = analyse_sentence(text)
        words, starts = analysis
        ends = list(map(analysis.end, range(len(words))))
        listed = self._listed(text, starts, ends)
        spans = []
        for first, after, is_quoted in _phrases(words, listed):
            inside = [(a, b) for a, b in listed.items() if first <= a < after]
            rest = [at for at in range(first, after) if not any(a <= at < b for a, b in inside)]
            names = [(starts[a], ends[b - 1]) for a, b in inside]
            is_unsure = (
                (is_quoted and rest)
                or any(_is_name_like(words[at]) for at in rest)
                or any(at > first and words[at].surface in self._endings for at in rest)
                or any(b in listed for _, b in inside if b < after)
                or not all(self.is_telling(text[a:b]) for a, b in names)
            )
            if is_unsure:
                start, end = starts[first], ends[after - 1]
                spans.append(Span(start, end, OPTIONAL, text[start:end]))
            else:
                spans += (Span(a, b, self._labels[text[a:b]], text[a:b]) for a, b in names)
        return Sentence(text, tuple(spans))

    def _listed(self, text: str, starts: list[int], ends: list[int]) -> dict[int, int]:
        """From the first word of each left-most longest listed name to the word after it."""
        found, first = {}, 0
        while first < len(starts):
            afters = range(min(first + 15, len(starts)), first, -1)
            after = next(
                (a for a in afters if text[starts[first] : ends[a - 1]] in self._labels), 0
            )
            if after:
                found[first] = after
            first = after or first + 1
        return found


def _is_name_like(word: Word) -> bool:
    if word.is_punctuation or word.pos.startswith("名詞-数詞"):
        return False
    is_latin = word.surface.isascii()
    return (
        is_latin
        or "固有名詞" in word.pos
        or word.pos.startswith("記号")
        or not is_in_dictionary(word.surface)
    )


def _phrases(words: list[Word], listed: dict[int, int]) -> Iterator[tuple[int, int, bool]]:
    """The stretches that could each be one name: compounds, listed names, and what is quoted."""
    surfaces, at = [word.surface for word in words], 0

    def is_part(at: int) -> bool:
        word = words[at]
        return (
            at in listed
            or word.is_nominal
            or word.pos.startswith(("接頭辞", "形状詞-一般"))
            or _is_name_like(word)
        )

    while at < len(words):
        first = at
        if (
            at not in listed
            and (closing := _QUOTES.get(surfaces[at])) in surfaces[at + 2 : at + 16]
        ):
            at = surfaces.index(closing, at + 2)
            if all(b <= at for a, b in listed.items() if first < a <= at):
                yield first + 1, at, True
                at += 1
                continue
            at = first
        while at < len(words) and (
            is_part(at)
            or (at > first and surfaces[at] in _JOINERS and at + 1 < len(words) and is_part(at + 1))
        ):
            at = listed.get(at, at + 1)
        if at > first:
            yield first, at, False
        else:
            at += 1


def _swapped(
    sentences: list[Sentence], names: list[tuple[str, str]], chance: random.Random
) -> Iterator[Sentence]:
    places: defaultdict[str, list[tuple[Sentence, Span]]] = defaultdict(list)
    for sentence in sentences:
        for span in sentence.named_entities:
            places[span.label].append((sentence, span))
    for name, label in (names * _SWAPS)[:_SENTENCES]:
        if places[label]:
            sentence, old = chance.choice(places[label])
            shift = len(name) - len(old.text)
            moved = (
                replace(old, end=old.end + shift, text=name)
                if span is old
                else replace(span, start=span.start + shift, end=span.end + shift)
                if span.start > old.start
                else span
                for span in sentence.entities
            )
            text = sentence.text[: old.start] + name + sentence.text[old.end :]
            yield Sentence(text, tuple(moved))
