"""The plain twin of the parser: a sentence at a time, and one decision after another."""

from dataclasses import dataclass

import numpy as np

from meikan_core.runtime.kernels.hashing import MIXER
from meikan_core.text.morphology import Analysis, analyse_sentence
from meikan_core.text.parser import features as f
from meikan_core.text.parser import kernels
from meikan_core.text.parser.parse import load_weights, units_of


@dataclass
class Parse:
    """One sentence or aside, with the methods of a `ParsedText`."""

    text: str
    offset: int
    analysis: Analysis
    bounds: np.ndarray
    heads: np.ndarray

    def words_of(self, bunsetsu):
        return self.analysis.words[self.bounds[bunsetsu] : self.bounds[bunsetsu + 1]]

    def spelling(self, first, after):
        return self.text[self.analysis.starts[first] : self.analysis.end(after - 1)]

    def span(self, bunsetsu):
        first, last = self.bounds[bunsetsu], self.bounds[bunsetsu + 1] - 1
        return self.offset + self.analysis.starts[first], self.offset + self.analysis.end(last)


def parse_text(text):
    for unit in units_of(text):
        if (analysis := analyse_sentence(unit.text)).words:
            yield Parse(unit.text, unit.offset, analysis, *parse_words(analysis, unit.text))


def parse_words(analysis, text, cuts=()):
    words = np.array(list(map(f.word_facts, analysis.words)))
    words[:, f.GAP] = [text[start - 1 : start] == " " for start in analysis.starts]
    padded = np.pad(words, ((2, 2), (0, 0)))
    windows = np.array([padded[at : at + 5].ravel() for at in range(len(words))])
    starts = np.flatnonzero(scores(windows, f.BOUNDARY_TEMPLATES, 1) > 0)
    bounds = np.array(sorted({0, *starts.tolist(), *cuts, len(words)}))
    with np.errstate(over="ignore"):
        rows = kernels.describe_bunsetsu.py_func(words, bounds)
    heads = np.full(len(bounds) - 1, -1)
    for dep in reversed(range(len(heads) - 1)):
        candidates = [dep + 1]
        while heads[candidates[-1]] >= 0 and len(candidates) < kernels.MAX_CANDIDATES:
            candidates.append(heads[candidates[-1]])
        arcs = np.array([arc_facts(rows, heads, dep, h, at) for at, h in enumerate(candidates)])
        heads[dep] = candidates[scores(arcs, f.ARC_TEMPLATES, 1000).argmax()]
    return bounds, heads


def arc_facts(rows, heads, dep, head, passed):
    related = np.empty(len(f.ARC_FACTS), np.int64)
    kernels._relate(rows, heads, dep, head, passed, related)
    related[f.ARC_FACTS.index("is_first")] = dep == 0
    return np.append(rows[[dep, head, dep - 1, head + 1, heads[head]]], related)


def slots(facts, templates, salt):
    state = (salt + np.arange(len(templates))) * MIXER
    for columns in templates.T:
        state = np.where(columns >= 0, (state ^ (state >> 29) ^ facts[:, columns]) * MIXER, state)
    return (state >> 40) & (2**kernels.WEIGHT_BITS - 1)


def scores(facts, templates, salt):
    return load_weights()[slots(facts, templates, salt)].sum(axis=1)
