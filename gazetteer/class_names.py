"""Names for classes, from the labels that other sources give their members."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from corpus.formats.detect import read_corpus
from gazetteer.file import UNKNOWN, key_of
from gazetteer.gazetteer import load
from runtime.errors import StrPath
from runtime.storage.container import is_container

_LEAST_VOTES = 2
_LEAST_SHARE = 0.2
_LEAST_COVERAGE = 0.02


def name_classes(labels: Mapping[str, str], sources: Sequence[StrPath]) -> dict[str, str]:
    """Name each class after the commonest label that the sources give its members.

    `labels` maps normalised nouns to classes. A class with too few or too divided votes gets none.
    """
    votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for name, label in sorted({pair for source in sources for pair in _labelled_names(source)}):
        if name in labels and label != UNKNOWN:
            votes[labels[name]][label] += 1
    sizes, names = Counter(labels.values()), {}
    typical_coverage = sum(tally.total() for tally in votes.values()) / len(labels)
    for number, tally in votes.items():
        ((label, count),) = tally.most_common(1)
        # A few stray names do not make a class of common nouns a class of people.
        covered = tally.total() >= sizes[number] * min(typical_coverage, _LEAST_COVERAGE)
        if covered and count >= max(_LEAST_VOTES, _LEAST_SHARE * tally.total()):
            names[number] = label
    return names


def _labelled_names(source: StrPath) -> Iterator[tuple[str, str]]:
    if Path(source).is_file() and is_container(source):
        yield from ((key_of(name), label) for name, label in load(source).items())
    else:
        spans = (span for sentence in read_corpus([source]) for span in sentence.named_entities)
        yield from ((key_of(span.text), span.label) for span in spans)
