"""Several taggers as one, by the mean of their tag probabilities."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corpus.container import Container
from corpus.errors import MeikanError
from ner import edges
from ner.chain.scheme import Scheme
from ner.reading import Found, Reading
from ner.tagger import KIND, Lesson, Setup, State, Tagger


@dataclass(frozen=True)
class CombinedOptions:
    pass


class CombinedTagger(Tagger[CombinedOptions]):
    _name = "combined"
    _Options = CombinedOptions

    def __init__(self, setup: Setup, options: CombinedOptions, state: State) -> None:
        from ner.registry import unpack

        super().__init__(setup, options, state)
        self._scheme = Scheme(setup.labels)
        packed = (Container.parse(memoryview(data), "a member", KIND) for data in state.values())
        self._members = list(map(unpack, packed))

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: CombinedOptions) -> State:
        raise NotImplementedError("members are trained by themselves and given to `combine`")

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        return (edges.decode(self._scheme, each, self._probabilities) for each in readings)

    def _probabilities(self, reading: Reading) -> edges.Edges:
        labels = self.labels
        shape = len(reading.spans), 2, 1 + 2 * len(labels)
        sums, voters = np.zeros(shape), np.zeros((*shape[:2], 1))
        for member in self._members:
            opinion = member._opinion(reading)
            tags = [0, *(1 + 2 * labels.index(each) + k for each in member.labels for k in (0, 1))]
            sums[:, :, tags] += np.nan_to_num(opinion)
            voters += ~np.isnan(opinion[:, :, :1])
        sums[:, :, :1] += voters == 0
        return sums / np.maximum(voters, 1)


def combine(members: Sequence[Tagger[Any]]) -> CombinedTagger:
    for member in members:
        member._require_probabilities()
    languages = {member._setup.language for member in members}
    if len(languages) > 1 or len(members) < 2:
        raise MeikanError("give two or more taggers of one language")
    setup = Setup(
        labels=sorted({label for member in members for label in member.labels}),
        language=languages.pop(),
        provenance={"members": [member._name for member in members]},
    )
    state = {f"member {at}": b"".join(member._pack()) for at, member in enumerate(members)}
    return CombinedTagger(setup, CombinedOptions(), state)
