"""The rule tagger behind the shared interface."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from corpus.reading import read_lines
from ner.features.passage import Found, Passage
from ner.file import Setup, State
from ner.tagger import Lesson, Tagger
from ner.taggers.chain import edges
from ner.taggers.chain.scheme import Scheme
from ner.taggers.rules import tables
from ner.taggers.rules.induction import induce_rules
from ner.taggers.rules.matching import Matcher
from ner.taggers.rules.syntax import numbered, parse_rules
from runtime.errors import MeikanError

WRITTEN_RULES = Path(__file__).with_name("irex.rules")


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    rules: str = "both"
    """`written` (the shipped IREX rules), `induced`, `both`, or the name of a rule file."""
    mode: Literal["probabilistic", "deterministic"] = "probabilistic"
    m: float = 0.2
    """The m-estimate's weight on the prior."""


class RuleTagger(Tagger[RuleOptions]):
    name = "rules"
    options_type = RuleOptions
    only_japanese = True

    def __init__(self, setup: Setup, options: RuleOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self.rule_file = parse_rules(numbered(state["rules"]), "the tagger's rules")
        self.matcher = Matcher(self.rule_file.rules, setup.gazetteers)
        self.layout, self._scheme = tables.Layout(self.rule_file.rules), Scheme(setup.labels)
        self.tables = tables.m_estimate(state["counts"], state["prior"], options.m)

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: RuleOptions) -> State:
        text = ""
        if options.rules != "induced":
            path = WRITTEN_RULES if options.rules in ("written", "both") else options.rules
            text += parse_rules(read_lines(path), path).text()
        if options.rules in ("induced", "both"):
            text += induce_rules(lesson.passages, setup.gazetteers)
        rules = parse_rules(numbered(text), "the induced rules").rules
        if options.mode == "deterministic" and not any(
            label in setup.labels for rule in rules for *_, label in rule.tags
        ):
            raise MeikanError("no rule is tagged with a label of this corpus")
        lesson.on_progress(f"counting the matches of {len(rules):,} rules")
        matcher, layout = Matcher(rules, setup.gazetteers), tables.Layout(rules)
        counts, prior = tables.count_tags(lesson.passages, matcher, layout, Scheme(setup.labels))
        return {"rules": text, "counts": counts, "prior": prior}

    def find(self, passages: Iterable[Passage]) -> Iterator[list[Found]]:
        if self.options.mode == "deterministic":
            return (each.from_words(self._as_written(each)) for each in passages)
        return (edges.decode(self._scheme, each, self._probabilities) for each in passages)

    def _as_written(self, passage: Passage) -> list[Found]:
        """Of overlapping entities the longer wins, and then that of the earlier rule."""
        proposed = [
            Found(bounds[first], bounds[after], label)
            for rule, bounds in self.matcher.matches(passage)
            for first, after, label in self.rule_file.rules[rule].tags
            if label in self.setup.labels and bounds[first] < bounds[after]
        ]
        kept: list[Found] = []
        for found in sorted(proposed, key=lambda found: found.start - found.end):
            if all(found.end <= other.start or other.end <= found.start for other in kept):
                kept.append(found)
        return sorted(kept)

    def opinion(self, passage: Passage) -> edges.Edges:
        word, edge, row, position = self.layout.cells(self.matcher.matches(passage))
        shares = self.tables[row, position]
        sums = np.zeros((len(passage.spans), 2, shares.shape[1]))
        np.add.at(sums, (word, edge), np.nan_to_num(shares))
        with np.errstate(invalid="ignore"):  # each table sums to one, so this is their mean
            return np.asarray(sums / sums.sum(axis=2, keepdims=True))

    def _probabilities(self, passage: Passage) -> edges.Edges:
        opinion = self.opinion(passage)
        return np.where(np.isnan(opinion), self.state["prior"], opinion)
