"""Distinct words by number, with what has been worked out about them."""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from meikan_core.text.morphology import Word

Longs = NDArray[np.int64]
Question = Callable[[Word], Any]


class _Answers(NamedTuple):
    rows: Longs
    is_known: NDArray[np.bool_]


class Kinds:
    """`words` only grows, so a number keeps its meaning from one batch of text to the next."""

    def __init__(self) -> None:
        self.words: list[Word] = []
        self._answers: WeakKeyDictionary[Question, _Answers] = WeakKeyDictionary()

    def facts(self, ids: Longs, question: Question, *shape: int) -> Longs:
        """A word is asked once, for as long as the same `question` object lives."""
        rows, is_known = self._with_room(question, shape)
        if new := list(set(ids[~is_known[ids]].tolist())):
            rows[new] = [question(self.words[number]) for number in new]
            is_known[new] = True
        return rows.take(ids, axis=0)

    def _with_room(self, question: Question, shape: tuple[int, ...]) -> _Answers:
        answers = self._answers.get(question)
        if answers is None or len(answers.rows) < len(self.words):
            room = len(self.words) * 5 // 4
            larger = _Answers(np.zeros((room, *shape), np.int64), np.zeros(room, np.bool_))
            for old, new in zip(answers or (), larger, strict=False):
                new[: len(old)] = old
            answers = self._answers[question] = larger
        return answers
