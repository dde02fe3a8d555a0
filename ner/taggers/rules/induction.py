"""Rules from a corpus, by the paper's templates, for every label."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gazetteer.file import GazetteerFile
from gazetteer.matching import Matcher
from meikan_core.text.morphology import Word
from ner.features.answers import word_entities
from ner.features.batch import in_batches
from ner.features.listings import listings
from ner.features.passage import Passage
from ner.taggers.rules.syntax import quote

_NOUN = "pos=名詞|接頭辞|接尾辞-名詞的|記号"
_LEAST_COUNT = 2
_LEAST_SHARE = 0.5


def induce_rules(passages: Sequence[Passage], files: Sequence[GazetteerFile] = ()) -> str:
    """The text of a rule file, each label's commonest evidence first."""
    evidence: defaultdict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    everywhere: Counter[tuple[str, str]] = Counter()
    matchers = list(map(Matcher, files))
    for batch in in_batches(passages):
        words, passage_edges = batch.words.listed(), set(batch.words.bounds.tolist())
        listed = [listing.word_labels() for listing in listings(matchers, batch)]
        kinds = [
            [("pos", word.pos), ("inside", word.surface), *(("gaz", x) for x in labels if x)]
            for word, *labels in zip(words, *listed, strict=True)
        ]
        everywhere.update(kind for each in kinds for kind in each)
        for first, after, label in word_entities(batch):
            evidence[label].update(kind for each in kinds[first:after] for kind in each)
            if first not in passage_edges and _is_noun(words[first - 1]):
                evidence[label]["prefix", words[first - 1].surface] += 1
            if after not in passage_edges and _is_noun(words[after]):
                evidence[label]["suffix", words[after].surface] += 1
            if after - first > 1 and _is_noun(words[after - 1]):
                evidence[label]["ending", words[after - 1].surface] += 1
    lines = (
        _rules_of(at, label, evidence[label], everywhere)
        for at, label in enumerate(sorted(evidence))
    )
    definitions, counted = [], []
    for definition, rules in lines:
        definitions.append(definition)
        counted += rules
    counted.sort(key=lambda rule: -rule[0])
    rules_text = (f"induced-{number}: {body}" for number, (_, body) in enumerate(counted, 1))
    return "".join(f"{line}\n" for line in (*definitions, *rules_text))


def _is_noun(word: Word) -> bool:
    return word.pos.startswith(("名詞", "接頭辞", "接尾辞-名詞的", "記号"))


def _rules_of(
    number: int,
    label: str,
    evidence: Counter[tuple[str, str]],
    everywhere: Counter[tuple[str, str]],
) -> tuple[str, list[tuple[int, str]]]:
    """A label's definition of N, the nouns that are no affix of it, and its counted rules."""
    around = Counter[str]()
    for (kind, word), count in evidence.items():
        if kind in ("prefix", "suffix"):
            around[word] += count
    # A word that is oftener in a name than beside one would cut those names in two.
    affixes = sorted(word for word, count in around.items() if count > evidence["inside", word])
    excluded = f" surface!={'|'.join(map(quote, affixes))}" if affixes else ""
    noun = f"$INDUCED{number}"
    tag = label if label.isalnum() else quote(label)

    def bodies(kind: str, value: str, count: int) -> Iterator[str]:
        word = quote(value)
        if kind == "prefix":
            yield f"{word} <{tag}> {noun}+ </{tag}>"
        elif kind == "suffix":
            yield f"<{tag}> {noun}+ </{tag}> {word}"
        elif kind == "ending" and count >= _LEAST_COUNT:
            yield f"<{tag}> {noun}+ {word} </{tag}>"
        elif kind in ("pos", "gaz") and count >= max(
            _LEAST_COUNT, _LEAST_SHARE * everywhere[kind, value]
        ):
            yield f"<{tag}> {noun}* [{kind}={word}]+ {noun}* </{tag}>"
            yield f"<{tag}> [{kind}={word}]+ </{tag}>"

    rules = [(count, body) for key, count in evidence.items() for body in bodies(*key, count)]
    return f"let {noun[1:]} = [{_NOUN}{excluded}]", rules
