"""The rule tagger behind the shared interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from gazetteer.matching import Matcher
from meikan_core.reading.lines import read_lines
from meikan_core.runtime.errors import MeikanError
from ner.features.answers import edge_answers
from ner.features.batch import PassageBatch, in_batches
from ner.features.listings import Listing, listings
from ner.features.odds import learn_odds, sure_lists
from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import TrainingData
from ner.taggers.chain import edges
from ner.taggers.rules import tables
from ner.taggers.rules.induction import induce_rules
from ner.taggers.rules.matching import RuleMatch, RuleMatcher
from ner.taggers.rules.syntax import numbered, parse_rules
from ner.taggers.tabled import TabledTagger

WRITTEN_RULES = Path(__file__).with_name("irex.rules")


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    rules: str = "both"
    """`written` (the shipped IREX rules), `induced`, `both`, or the name of a rule file."""
    mode: Literal["probabilistic", "deterministic"] = "probabilistic"
    m: float = 0.2
    """The m-estimate's weight on the prior."""
    pooling: Literal["fitted", "mean"] = "fitted"
    """Whether the rules at a word count as far as the corpus bears them out, or all alike."""
    matching: Literal["rich", "paper"] = "rich"
    """With `paper`, a gazetteer speaks only through the rules that name its labels."""


class RuleTagger(TabledTagger[RuleOptions]):
    name = "rules"
    options_type = RuleOptions
    paper_options: ClassVar[dict[str, Any]] = {"pooling": "mean", "matching": "paper"}
    only_japanese = True
    odds_power = 1.0

    def __init__(self, setup: Setup, options: RuleOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self.rule_file = parse_rules(numbered(state["rules"]), "the tagger's rules")
        self.matcher = RuleMatcher(self.rule_file.rules)
        self.tables = tables.m_estimate(state["counts"], state["prior"], options.m)
        self.trust = (
            state["trust"] if options.pooling == "fitted" else np.ones(self.tables.shape[:2])
        )
        self._votes = np.nan_to_num(self.tables) * self.trust[:, :, None]

    @classmethod
    def _learn(cls, data: TrainingData, setup: Setup, options: RuleOptions) -> State:
        has_odds = options.matching == "rich" and options.mode == "probabilistic"
        matchers, named = list(map(Matcher, setup.gazetteers)), setup.gazetteers
        if matchers and has_odds:
            named = [named[at] for at in sure_lists(matchers, data.passages, setup.labels)]
        text = ""
        if options.rules != "induced":
            path = WRITTEN_RULES if options.rules in ("written", "both") else options.rules
            text += parse_rules(read_lines(path), path).text()
        if options.rules in ("induced", "both"):
            text += induce_rules(data.passages, named)
        rules = parse_rules(numbered(text), "the induced rules").rules
        if options.mode == "deterministic" and not any(
            label in setup.labels for rule in rules for *_, label in rule.tags
        ):
            raise MeikanError("no rule is tagged with a label of this corpus")
        data.on_progress(f"counting the matches of {len(rules):,} rules")
        state = {"rules": text} | _count(data, setup, options, RuleMatcher(rules), matchers)
        if matchers and has_odds:
            data.on_progress("weighing the gazetteers")
            state |= learn_odds(matchers, data.passages, setup.labels)
        return state

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        if self.options.mode == "probabilistic":
            return super().find(passages)
        return (found for batch in in_batches(passages) for found in self._as_written(batch))

    def _as_written(self, batch: PassageBatch) -> Iterator[list[Found]]:
        words, by_passage = batch.words, self.matcher.matches(batch, self.listings(batch))
        for offset, matches in zip(batch.bounds.tolist(), by_passage, strict=False):
            yield [
                Found(words.starts.item(a) - offset, words.ends.item(b - 1) - offset, label)
                for a, b, label in self._longest(matches)
            ]

    def _longest(self, matches: list[RuleMatch]) -> list[tuple[int, int, str]]:
        """Of overlapping entities the longer wins, and then that of the earlier rule."""
        proposed = [
            (bounds[first], bounds[after], label)
            for rule, bounds in matches
            for first, after, label in self.rule_file.rules[rule].tags
            if label in self.setup.labels and bounds[first] < bounds[after]
        ]
        kept: list[tuple[int, int, str]] = []
        for start, end, label in sorted(proposed, key=lambda each: each[0] - each[1]):
            if all(end <= left or right <= start for left, right, _ in kept):
                kept.append((start, end, label))
        return sorted(kept)

    def _own_tables(self, batch: PassageBatch, listed: Sequence[Listing]) -> edges.Edges:
        stretches = self.matcher.stretches(batch, listed)
        sums = tables.add_votes(stretches, self._votes, len(batch.words.ids))
        with np.errstate(invalid="ignore"):  # each table sums to its trust, so this is their mean
            return np.asarray(sums / sums.sum(axis=2, keepdims=True))

    def _filled(self, tables: edges.Edges) -> edges.Edges:
        return np.where(np.isnan(tables), self.state["prior"], tables)


def _count(
    data: TrainingData,
    setup: Setup,
    options: RuleOptions,
    rules: RuleMatcher,
    gazetteers: Sequence[Matcher],
) -> State:
    parts, words = [], 0
    for batch in in_batches(data.passages):
        stretches = rules.stretches(batch, listings(gazetteers, batch))
        stretches[:, 1:] += words
        parts.append((stretches, edge_answers(batch, setup.labels)))
        words += len(batch.words.ids)
    stretches, answers = map(np.concatenate, zip(*parts, strict=True))
    votes = tables.votes_of(stretches)
    counts, prior = tables.count_tags(votes, answers, rules.parts, 1 + 2 * len(setup.labels))
    state = {"counts": counts, "prior": prior}
    if options.pooling == "fitted":
        state["trust"] = tables.fit_trust(votes, answers, counts, prior, options.m)
    return state
