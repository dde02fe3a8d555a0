"""Putting what is known for certain, such as the user's listed names, before a model's guesses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from gazetteer.file import UNKNOWN, GazetteerFile
from gazetteer.matching import Matcher
from meikan_core.text.units import Span

SURE = 0.8
"""The confidence from which a model's name is not cut for a part of it."""


def is_sure(span: Span) -> bool:
    return span.confidence is None or span.confidence >= SURE


def overrule(
    guesses: Sequence[Span], known: Sequence[Span], stands: Callable[[Span, list[Span]], bool]
) -> list[Span]:
    """The known spans, and the guesses that overlap none. Each list is in order and flat.

    A longer guess that covers all that it overlaps takes their place, if it `stands` against them.
    """
    kept, covered = [], set[int]()
    for guess, rivals in _overlaps(guesses, known):
        if not rivals or (_covers(guess, rivals) and stands(guess, rivals)):
            kept.append(guess)
            covered.update(each.start for each in rivals)
    kept += (each for each in known if each.start not in covered)
    return sorted(kept, key=lambda span: span.start)


def _overlaps(spans: Sequence[Span], others: Sequence[Span]) -> Iterator[tuple[Span, list[Span]]]:
    first = 0
    for span in spans:
        while first < len(others) and others[first].end <= span.start:
            first += 1
        after = first
        while after < len(others) and others[after].start < span.end:
            after += 1
        yield span, list(others[first:after])


def _covers(span: Span, parts: list[Span]) -> bool:
    is_around = span.start <= parts[0].start and parts[-1].end <= span.end
    return is_around and len(span.text) > len(parts[0].text)


class ListedNames:
    """Gazetteers whose names are entities wherever they stand as whole words."""

    def __init__(self, files: Sequence[GazetteerFile]) -> None:
        self._matchers = list(map(Matcher, files))

    def overrule(self, lines: Sequence[str], tagged: list[list[Span]]) -> list[list[Span]]:
        matched = (matcher.spans(lines, "aligned") for matcher in self._matchers)
        return [
            _with_names(guesses, _longest(found)) if any(found) else guesses
            for guesses, *found in zip(tagged, *matched, strict=True)
        ]


def _longest(found: list[list[Span]]) -> list[Span]:
    """The left-most longest of several lists' matches; of equal ones, the first list's."""
    kept: list[Span] = []
    for span in sorted(chain(*found), key=lambda span: (span.start, -span.end)):
        if not kept or span.start >= kept[-1].end:
            kept.append(span)
    return kept


def _with_names(guesses: list[Span], names: list[Span]) -> list[Span]:
    labels = {(each.start, each.end): each.label for each in guesses}
    labelled = [
        replace(name, label=labels.get((name.start, name.end), UNKNOWN))
        if name.label == UNKNOWN
        else name
        for name in names
    ]
    return overrule(guesses, labelled, lambda guess, parts: is_sure(guess))
