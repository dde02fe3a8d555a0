"""The rule tagger behind the shared interface."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from corpus.errors import MeikanError
from corpus.reading import read_lines
from ner import edges
from ner.chain.scheme import Scheme
from ner.reading import Found, Reading
from ner.rules import tables
from ner.rules.induction import induce_rules
from ner.rules.matching import Matcher
from ner.rules.syntax import numbered, parse_rules
from ner.tagger import Lesson, Setup, State, Tagger

WRITTEN_RULES = Path(__file__).with_name("irex.rules")


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    rules: str = "both"
    """`written` (the shipped IREX rules), `induced`, `both`, or the name of a rule file."""
    mode: Literal["probabilistic", "deterministic"] = "probabilistic"
    m: float = 0.2
    """The m-estimate's weight on the prior."""


class RuleTagger(Tagger[RuleOptions]):
    _name = "rules"
    _Options = RuleOptions
    _only_japanese = True

    def __init__(self, setup: Setup, options: RuleOptions, state: State) -> None:
        super().__init__(setup, options, state)
        self._file = parse_rules(numbered(state["rules"]), "the tagger's rules")
        self._matcher = Matcher(self._file.rules, setup.gazetteers)
        self._layout, self._scheme = tables.Layout(self._file.rules), Scheme(setup.labels)
        self._tables = tables.m_estimate(state["counts"], state["prior"], options.m)

    @classmethod
    def _learn(cls, lesson: Lesson, setup: Setup, options: RuleOptions) -> State:
        text = ""
        if options.rules != "induced":
            path = WRITTEN_RULES if options.rules in ("written", "both") else options.rules
            text += parse_rules(read_lines(path), path).text()
        if options.rules in ("induced", "both"):
            text += induce_rules(lesson.readings, setup.gazetteers)
        rules = parse_rules(numbered(text), "the induced rules").rules
        if options.mode == "deterministic" and not any(
            label in setup.labels for rule in rules for *_, label in rule.tags
        ):
            raise MeikanError("no rule is tagged with a label of this corpus")
        lesson.on_progress(f"counting the matches of {len(rules):,} rules")
        matcher, layout = Matcher(rules, setup.gazetteers), tables.Layout(rules)
        counts, prior = tables.count_tags(lesson.readings, matcher, layout, Scheme(setup.labels))
        return {"rules": text, "counts": counts, "prior": prior}

    def _find(self, readings: Iterable[Reading]) -> Iterator[list[Found]]:
        if self._options.mode == "deterministic":
            return (each.from_words(self._as_written(each)) for each in readings)
        return (edges.decode(self._scheme, each, self._probabilities) for each in readings)

    def _as_written(self, reading: Reading) -> list[Found]:
        """Of overlapping entities the longer wins, and then that of the earlier rule."""
        proposed = [
            Found(bounds[first], bounds[after], label)
            for rule, bounds in self._matcher.matches(reading)
            for first, after, label in self._file.rules[rule].tags
            if label in self._setup.labels and bounds[first] < bounds[after]
        ]
        kept: list[Found] = []
        for found in sorted(proposed, key=lambda found: found.start - found.end):
            if all(found.end <= other.start or other.end <= found.start for other in kept):
                kept.append(found)
        return sorted(kept)

    def _opinion(self, reading: Reading) -> edges.Edges:
        word, edge, row, position = self._layout.cells(self._matcher.matches(reading))
        shares = self._tables[row, position]
        sums = np.zeros((len(reading.spans), 2, shares.shape[1]))
        np.add.at(sums, (word, edge), np.nan_to_num(shares))
        with np.errstate(invalid="ignore"):  # each table sums to one, so this is their mean
            return np.asarray(sums / sums.sum(axis=2, keepdims=True))

    def _probabilities(self, reading: Reading) -> edges.Edges:
        opinion = self._opinion(reading)
        return np.where(np.isnan(opinion), self._state["prior"], opinion)
