"""Several taggers as one, by the mean of their tag probabilities."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from meikan_core.runtime.errors import MeikanError
from ner.features.batch import PassageBatch, in_batches
from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import COMBINED, Tagger, TrainingData
from ner.taggers.chain import edges
from ner.taggers.chain.scheme import Scheme


@dataclass(frozen=True)
class CombinedOptions:
    pass


class CombinedTagger(Tagger[CombinedOptions]):
    name = COMBINED
    options_type = CombinedOptions

    def __init__(self, setup: Setup, members: Sequence[Tagger[Any]]) -> None:
        state = {f"member {at}": b"".join(member.pack()) for at, member in enumerate(members)}
        super().__init__(setup, CombinedOptions(), state)
        self._scheme, self._members = Scheme(setup.labels), members

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.setup, self._members)

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: CombinedOptions) -> State:
        raise NotImplementedError("members are trained by themselves and given to `combine`")

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for batch in in_batches(passages):
            yield from edges.decode(self._scheme, batch, self._probabilities(batch))

    def _probabilities(self, batch: PassageBatch) -> edges.Edges:
        labels = self.labels
        shape = len(batch.words.ids), 2, 1 + 2 * len(labels)
        sums, voters = np.zeros(shape), np.zeros((*shape[:2], 1))
        for member in self._members:
            opinion = member.opinions(batch)
            tags = [0, *(1 + 2 * labels.index(each) + k for each in member.labels for k in (0, 1))]
            sums[:, :, tags] += np.nan_to_num(opinion)
            voters += ~np.isnan(opinion[:, :, :1])
        sums[:, :, :1] += voters == 0
        return sums / np.maximum(voters, 1)


def combine(members: Sequence[Tagger[Any]]) -> CombinedTagger:
    for member in members:
        member.require_probabilities()
    languages = {member.setup.language for member in members}
    if len(languages) > 1 or len(members) < 2:
        raise MeikanError("give two or more taggers of one language")
    setup = Setup(
        labels=sorted({label for member in members for label in member.labels}),
        language=languages.pop(),
        provenance={"members": [member.name for member in members]},
    )
    return CombinedTagger(setup, members)
