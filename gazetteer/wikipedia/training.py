"""Labelled definitions, as examples for the Japanese ranker and as its measure."""

from collections.abc import Iterable
from typing import NamedTuple

from gazetteer.wikipedia.candidates import Candidate, find_candidates
from gazetteer.wikipedia.definitions import plain_lead
from gazetteer.wikipedia.japanese import find_hypernym, first_sentence
from gazetteer.wikipedia.ranker import Example, Weights
from meikan_core.reading.lines import read_lines
from meikan_core.runtime.errors import StrPath
from meikan_core.text.normalize import normalize

_LESSER_CREDIT = 0.8
"""Both nouns of …の国家で、…加盟国である are right, but the first is the better label."""


class Labelled(NamedTuple):
    title: str
    sentence: str
    answers: list[str]

    def accepts(self, noun: str | None) -> bool:
        """The answers are cut into words by another dictionary, so either may be the longer."""
        return noun is not None and any(noun.endswith(a) or a.endswith(noun) for a in self.answers)

    def example(self) -> Example:
        candidates = find_candidates(self.sentence, self.title)
        right = [each for each in candidates if self.accepts(each.noun)]
        best = next((each for each in right if each.ends_clause), None)

        def credit(candidate: Candidate) -> float:
            if candidate is best:
                return 1.0
            return _LESSER_CREDIT if candidate in right else 0.0

        return [(each.features, credit(each)) for each in candidates]


def read_labelled(path: StrPath) -> list[Labelled]:
    """Read a header, then rows of title, first sentence, and hypernyms joined by bars."""
    rows = []
    for _, line in list(read_lines(path))[1:]:
        title, sentence, answers = map(normalize, line.split("\t"))
        sentence = first_sentence(plain_lead(sentence), title)
        rows.append(Labelled(title, sentence, answers.split("|")))
    return rows


def judge(rows: Iterable[Labelled], weights: Weights) -> list[bool]:
    return [row.accepts(find_hypernym(row.sentence, row.title, weights)) for row in rows]
