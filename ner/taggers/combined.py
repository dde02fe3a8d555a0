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
    by_label: bool = True
    """A member has no vote on a label that it does not know. Otherwise it votes against it."""


class CombinedTagger(Tagger[CombinedOptions]):
    name = COMBINED
    options_type = CombinedOptions

    def __init__(
        self, setup: Setup, options: CombinedOptions, members: Sequence[Tagger[Any]]
    ) -> None:
        state = {f"member {at}": b"".join(member.pack()) for at, member in enumerate(members)}
        super().__init__(setup, options, state)
        self._scheme, self.members = Scheme(setup.labels), members

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.setup, self.options, self.members)

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: CombinedOptions) -> State:
        raise NotImplementedError("members are trained by themselves and given to `combine`")

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        for batch in in_batches(passages):
            yield from edges.decode(self._scheme, batch, self._probabilities(batch))

    def _probabilities(self, batch: PassageBatch) -> edges.Edges:
        labels = self.labels
        shape = len(batch.words.ids), 2, 1 + 2 * len(labels)
        sums, voters = np.zeros(shape), np.zeros(shape)
        for member in self.members:
            opinion = member.opinions(batch)
            tags = [0, *(1 + 2 * labels.index(each) + k for each in member.labels for k in (0, 1))]
            sums[:, :, tags] += np.nan_to_num(opinion)
            voters[:, :, tags] += ~np.isnan(opinion[:, :, :1])
        everyone = voters[:, :, :1]
        sums[:, :, :1] += everyone == 0
        of_all = sums / np.maximum(everyone, 1)
        if not self.options.by_label or (voters == everyone).all():
            return of_all
        means = sums / np.maximum(voters, 1)
        # What the labels gain is taken from NONE, which is what the other members called them.
        means[:, :, 0] = np.maximum(means[:, :, 0] - (means - of_all).sum(axis=2), 0)
        return np.asarray(means / means.sum(axis=2, keepdims=True))


def combine(members: Sequence[Tagger[Any]]) -> CombinedTagger:
    for member in members:
        member.require_probabilities()
    languages = {member.setup.language for member in members}
    if len(languages) > 1 or len(members) < 2:
        raise MeikanError("give two or more taggers of one language")
    setup = Setup(
        labels=sorted({label for member in members for label in member.labels}),
        language=languages.pop(),
        lists=[file for member in members for file in member.setup.lists],
        numbers=any(member.setup.numbers for member in members),
        provenance={"members": [member.name for member in members]},
    )
    return CombinedTagger(setup, CombinedOptions(), members)
