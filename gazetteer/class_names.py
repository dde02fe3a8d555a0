"""Names for classes: from the labels that other sources give their members, or from the text."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from cluster.classes import posteriors
from cluster.model import CONTEXTS, Model, context_counts
from gazetteer.file import UNKNOWN, key_of, locate
from gazetteer.gazetteer import load
from meikan_core.extraction.relations import EXAMPLE
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.storage.container import is_container
from meikan_core.text.morphology import Word, analyse
from meikan_core.text.normalize import normalize

_LEAST_VOTES = 2
_LEAST_SHARE = 0.2
_LEAST_COVERAGE = 0.02
_MEMBERS_ASKED = 100
_PATTERNS = EXAMPLE, "という", "といった"
"""In AなどのB, AというB and AといったB, B says what A is."""
_PATTERN_WEIGHT, _PATTERN_DOUBT = 0.7, 30
"""A word's share of the patterns counts less than its share of the heads, and as if the patterns
had come this many more times with other words."""
_LEAST_SUPPORT = 0.2
_SAY_NOTHING = {
    "こと", "事", "もの", "物", "ため", "ほか", "他", "よう", "わけ", "ところ", "点", "方", "場合",
    "名", "名前", "名称", "呼称", "言葉", "語", "表現", "意味", "説", "形", "例", "感じ", "話",
    "際", "数々", "ら", "たち", "等", "さ", "目", "コメント", "声", "意見", "さん",
}  # fmt: skip
"""They follow a word, or the patterns, whatever kind of thing that is."""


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


def name_from_text(model: Model, classes: Sequence[int]) -> dict[str, str]:
    """Name each class after the word that its members end with, or are given as examples of.

    `classes` has the class of each of the model's nouns.
    """
    members: defaultdict[int, list[str]] = defaultdict(list)
    for noun, number in zip(model.nouns, classes, strict=True):
        if number >= 0 and len(members[number]) < _MEMBERS_ASKED:
            members[number].append(noun)
    said_to_be, names = _said_to_be(model), {}
    for number, nouns in sorted(members.items()):
        analysed = (analyse(normalize(noun)).words for noun in nouns)
        heads = Counter(_head(words) for words in analysed if len(words) > 1)
        support = {word: count / len(nouns) for word, count in heads.items() if count > 1}
        for word, share in said_to_be[number].items():
            support[word] = support.get(word, 0) + _PATTERN_WEIGHT * share
        support.pop("", None)
        if support and support[best := max(support, key=support.__getitem__)] >= _LEAST_SUPPORT:
            names[str(number)] = best
    return names


def _said_to_be(model: Model) -> defaultdict[int, dict[str, float]]:
    """For each class, the share of its patterns that end in each word."""
    rows = [row for row, (_, relation) in enumerate(model.contexts) if relation in _PATTERNS]
    shares: defaultdict[int, dict[str, float]] = defaultdict(dict)
    if not rows:
        return shares
    words = [_head(analyse(normalize(model.contexts[row][0])).words) for row in rows]
    expected = (posteriors(model, CONTEXTS, 0.1)[rows] * context_counts(model)[rows, None]).tocsc()
    for number, (start, end) in enumerate(pairwise(expected.indptr)):
        counts: defaultdict[str, list[float]] = defaultdict(list)
        for at, count in zip(expected.indices[start:end], expected.data[start:end], strict=True):
            counts[words[at]].append(count)
        total = sum(sum(each) for word, each in counts.items() if word) + _PATTERN_DOUBT
        # EM gives a context that one noun alone has to that noun's class, so it takes two.
        shares[number] = {word: sum(each) / total for word, each in counts.items() if len(each) > 1}
    return shares


def _head(words: list[Word]) -> str:
    """A noun's last word, if that can name a kind of thing."""
    is_common = words and words[-1].pos.startswith(("名詞-普通名詞", "接尾辞-名詞的"))
    return words[-1].surface if is_common and words[-1].surface not in _SAY_NOTHING else ""


def _labelled_names(source: StrPath) -> Iterator[tuple[str, str]]:
    if Path(file := locate(source)).is_file() and is_container(file):
        yield from ((key_of(name), label) for name, label in load(source).items())
    else:
        spans = (span for sentence in read_corpus([source]) for span in sentence.named_entities)
        yield from ((key_of(span.text), span.label) for span in spans)
