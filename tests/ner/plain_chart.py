"""The bottom-up tagger's chart with a tuple of chunks for each assignment: the kernels' twin."""

from typing import NamedTuple

import numpy as np

from ner.features.tracks import hash_text
from ner.taggers.bottom_up import chart, svm


class Chunk(NamedTuple):
    first: int
    after: int
    number: int
    label: int
    score: float
    margin: float


def best_assignment(chunks, choose):
    cells = {}
    for first, after in sorted(chunks, key=lambda span: span[1] - span[0]):
        halves = ((cells[first, cut], cells[cut, after]) for cut in range(first + 1, after))
        joined = (a + b for a, b in halves if max(a[-1].label, b[0].label) >= chart.FIRST_ENTITY)
        rivals = list(dict.fromkeys([(chunks[first, after],), *joined]))
        cells[first, after] = choose(rivals) if len(rivals) > 1 else rivals[0]
    return cells[first, after]


def by_sum(rivals):
    return max(rivals, key=lambda chunks: sum(c.score * (c.after - c.first) for c in chunks))


def shortlist(rivals):
    short = (each for each in rivals if len(each) <= chart.MAX_CHUNKS_COMPARED)
    return sorted(short, key=lambda each: -min(chunk.score for chunk in each))[: chart.MAX_RIVALS]


def comparisons(pairs):
    starts, features, values = [0], [], []
    for pair in pairs:
        for side, assignment in enumerate(pair):
            for place, chunk in enumerate(assignment):
                features += hash_text(f"{side}.{place}.{chunk.label}"), hash_text(f"{side}.{place}")
                values += 1, chunk.margin
        starts.append(len(features))
    return np.array(starts), np.array(features, int), np.array(values, "f4")


def by_comparison(weights):
    def choose(rivals):
        def worst(rival):
            pairs = [(rival, other) for other in listed if other != rival]
            outputs = svm.decide(*comparisons(pairs), np.arange(len(pairs)), weights)
            return outputs.min(initial=np.inf)

        return max(listed := shortlist(rivals), key=worst)

    return choose


def teacher(answers, pairs):
    def choose(rivals):
        for rival in (listed := shortlist(rivals)):
            if all(answers[chunk.number] == chunk.label for chunk in rival):
                pairs.extend((rival, other) for other in listed if other != rival)
                return rival
        return listed[0]

    return choose
