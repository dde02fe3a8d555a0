"""Laying predictions beside gold sentences, though two tools spaced or spelled them differently."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from meikan_core.formats.corpora import labels
from meikan_core.formats.corpora.conll import read_compared
from meikan_core.formats.corpora.limits import within_limit
from meikan_core.reading.lines import read_lines
from meikan_core.runtime.errors import MeikanError, StrPath, excerpt, warn
from meikan_core.text.units import Sentence, Span
from ner.evaluation.scoring import Pair

_REMEDY = "Tag the gold sentences themselves: meikan convert GOLD | meikan tag MODEL."


def pair_up(gold: Sequence[Sentence], predicted: Sequence[Sentence], path: StrPath) -> list[Pair]:
    """Match two files' sentences, or name the first place where their text differs."""
    gold, predicted = ([each for each in side if each.text.strip()] for side in (gold, predicted))
    found = [_moved(guess, answer, path) for answer, guess in zip(gold, predicted, strict=False)]
    if len(gold) != len(predicted):
        cause = f"has {len(predicted):,} sentences, and the gold file has {len(gold):,}"
        raise MeikanError(cause, path=path, remedy=_REMEDY)
    known, guessed = labels.count_labels(gold), labels.count_labels(predicted)
    names = labels.spellings(guessed, known)
    guessed_as = {names.get(label, label) for label in guessed}
    labels.warn_if_unrelated(guessed_as, path, known, "the gold entities")
    return [(each, labels.respell(spans, names)) for each, spans in zip(gold, found, strict=True)]


def _moved(guess: Sentence, answer: Sentence, path: StrPath) -> tuple[Span, ...]:
    """The predictions in the gold text. Tokens do not say where the spaces were."""
    if guess.text == answer.text:
        return guess.entities
    ours, theirs = _filled(guess.text), _filled(answer.text)
    if "".join(guess.text.split()) != "".join(answer.text.split()):
        ours, theirs = [*ours, len(guess.text)], [*theirs, len(answer.text)]
        at, there = next(
            (a, b)
            for a, b in zip(ours, theirs, strict=False)
            if guess.text[a : a + 1] != answer.text[b : b + 1]
        )
        cause = (
            f"at character {at + 1} the text is {excerpt(guess.text[at:], 12)}, but the gold "
            f"sentence of line {answer.line} has {excerpt(answer.text[there:], 12)}"
        )
        raise MeikanError(cause, path=path, line=guess.line, remedy=_REMEDY)
    return tuple(_respaced(guess, answer, ours, theirs))


def _respaced(
    guess: Sentence, answer: Sentence, ours: list[int], theirs: list[int]
) -> Iterator[Span]:
    def letters(span: Span, filled: list[int]) -> tuple[int, int]:
        return bisect_left(filled, span.start), bisect_left(filled, span.end)

    # A gold span may have a blank at its edge, which a file of tokens cannot show.
    gold = {letters(span, theirs): (span.start, span.end) for span in answer.entities}
    for span in guess.entities:
        first, last = letters(span, ours)
        if first < last:
            start, end = gold.get((first, last), (theirs[first], theirs[last - 1] + 1))
            yield Span(start, end, span.label, answer.text[start:end], span.confidence)


def _filled(text: str) -> list[int]:
    return [at for at, character in enumerate(text) if not character.isspace()]


def read_tagged_columns(
    path: StrPath, encoding: str | None, on_read: Callable[[str], None]
) -> tuple[list[Pair], dict[str, Any]]:
    """Read conlleval's input, whose last columns are gold and predicted; add its tag accuracy."""
    read = list(read_compared(within_limit(read_lines(path, encoding), path), path))
    gold, predicted = [each[0] for each in read], [each[1] for each in read]
    for column, sentences in ("gold", gold), ("predicted", predicted):
        on_read(labels.describe(path, f"conll, the {column} column", sentences))
        if sentences and not labels.count_labels(sentences):
            warn(f"the {column} column holds no entity", path=path)
    agrees = [each for *_, tokens in read for each in tokens]
    accuracy = 100 * sum(agrees) / max(len(agrees), 1)
    return pair_up(gold, predicted, path), {"tokens": len(agrees), "accuracy": accuracy}
