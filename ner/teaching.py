"""Distilling: a teacher tags the raw sentences of which a CRF, its student, is least sure."""

import heapq
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gazetteer.gazetteer import open_file
from meikan_core.formats.sources import text_batches
from meikan_core.runtime.errors import MeikanError, StrPath
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.normalize import normalize
from meikan_core.text.sentences import split_sentences
from meikan_core.text.units import OPTIONAL, Sentence
from ner.features.batch import PassageBatch
from ner.features.passage import BATCH_CHARACTERS, Passage
from ner.options import choose_options
from ner.overruling import overrule
from ner.tagger import Tagger
from ner.tagging import tag_sentences, warm_up
from ner.training import train_on

_PASSES = 4
"""So many sentences need fewer than a corpus does."""
_ROUNDS = 3
_READ_FOR_EACH = 5
"""The sentences that the student reads for each that the teacher tags."""
_LENGTHS = range(10, 300)
_SURE = 0.6
"""Where the teacher is less sure of an entity, the student may give any tags."""
_CORPUS_SHARE = 0.25
"""People's labels are better, so a corpus is repeated until it is this share of the taught text."""
_MOST_REPEATS = 4

OnProgress = Callable[[str], None]


def student_options(model: str, given: Mapping[str, Any], paper: bool) -> dict[str, Any]:
    """Checked now, and not when the teacher has worked for an hour."""
    chosen = choose_options(model, given, paper)
    has_passes = any(hasattr(each, "passes") for each in chosen)
    return {"passes": _PASSES, **given} if has_passes else dict(given)


def teach(
    teacher: Tagger[Any],
    raw: Sequence[StrPath],
    corpus: Sequence[Sentence],
    gazetteers: Sequence[StrPath],
    count: int,
    encoding: str | None = None,
    on_progress: OnProgress = lambda message: None,
) -> list[Sentence]:
    """What a student with these gazetteers should be trained on."""
    if (labels := _labels(corpus)) and labels.isdisjoint(teacher.labels):
        raise MeikanError(
            f"the corpus has none of the teacher's labels, {', '.join(teacher.labels)}",
            remedy="Train the teacher on this corpus, or leave the corpus out.",
        )
    for path in gazetteers:
        open_file(path)
    pool = sample_sentences(raw, count * _READ_FOR_EACH, encoding, on_progress)
    taught = taught_sentences(teacher, pool, corpus, gazetteers, count, on_progress)
    return _mixed(teacher, taught, corpus) if corpus else taught


def taught_sentences(
    teacher: Tagger[Any],
    pool: list[str],
    corpus: Sequence[Sentence],
    gazetteers: Sequence[StrPath],
    count: int,
    on_progress: OnProgress,
) -> list[Sentence]:
    """Up to `count` sentences of the pool with the teacher's tags, chosen in a few rounds.

    After each round the student learns again, so that the next asks about what is still in doubt.
    """
    language, taught = teacher.setup.language, list[Sentence]()
    for number in range(_ROUNDS):
        texts, wanted = pool[number::_ROUNDS], len(range(number, count, _ROUNDS))

        def show(message: str, number: int = number) -> None:
            on_progress(f"round {number + 1} of {_ROUNDS}: {message}")

        known = [*corpus, *taught]
        if len(texts) > wanted and any(each.named_entities for each in known):
            student = train_on(
                known, "crf", gazetteers, language=language, options={"passes": 2}, on_progress=show
            )
            texts = _most_doubtful(student, texts, show)
        texts = texts[:wanted]
        for done, sentence in enumerate(tag_sentences(teacher, map(Sentence, texts), None)):
            if done % 200 == 0:
                show(f"the teacher has tagged {done:,} of {len(texts):,} sentences")
            taught.append(_without_guesses(sentence))
    if not any(each.named_entities for each in taught):
        remedy = "Give more text, in the teacher's language."
        raise MeikanError("the teacher finds no entity in the raw text", remedy=remedy)
    return taught


def _mixed(
    teacher: Tagger[Any], taught: list[Sentence], corpus: Sequence[Sentence]
) -> list[Sentence]:
    """Both, to train on. A label that one lacks is filled in, or the other would teach it as O."""
    if only_taught := _labels(taught) - _labels(corpus):
        corpus = list(_filled(corpus, teacher, only_taught))
    if only_labelled := _labels(corpus) - set(teacher.labels) - only_taught:
        own = train_on(corpus, "crf", language=teacher.setup.language, options={})
        taught = list(_filled(taught, own, only_labelled))
    repeats = round(_CORPUS_SHARE * len(taught) / len(corpus))
    return list(corpus) * min(max(repeats, 1), _MOST_REPEATS) + taught


def _labels(sentences: Sequence[Sentence]) -> set[str]:
    return {span.label for each in sentences for span in each.named_entities}


def _filled(
    sentences: Sequence[Sentence], tagger: Tagger[Any], labels: set[str]
) -> Iterator[Sentence]:
    for sentence, tagged in zip(sentences, tag_sentences(tagger, sentences, None), strict=True):
        found = [span for span in tagged.entities if span.label in labels]
        spans = overrule(found, sentence.flat_entities(), lambda guess, parts: False)
        yield replace(sentence, entities=tuple(spans))


def sample_sentences(
    raw: Sequence[StrPath], count: int, encoding: str | None, on_progress: OnProgress
) -> list[str]:
    """Different sentences from all over the text, in random order. It is read once."""
    chance, characters = random.Random(0), 0

    def sentences() -> Iterator[str]:
        nonlocal characters
        for lines in text_batches(raw, encoding):
            characters += sum(map(len, lines))
            on_progress(f"sampling sentences: {characters:,} characters read")
            for line in map(normalize, lines):
                spans = split_sentences(line)
                yield from (line[a:b].strip() for a, b in spans if b - a in _LENGTHS)

    return list(dict.fromkeys(heapq.nlargest(count, sentences(), lambda text: chance.random())))


def _most_doubtful(student: Tagger[Any], texts: list[str], on_progress: OnProgress) -> list[str]:
    warm_up(student)
    doubts: list[float] = []
    for some in parallel_map(partial(_doubts, student), batches(texts, len, BATCH_CHARACTERS)):
        doubts += some
        on_progress(f"the student has read {len(doubts):,} of {len(texts):,} sentences")
    return [texts[at] for at in np.argsort(doubts, kind="stable")[::-1]]


def _doubts(student: Tagger[Any], texts: list[str]) -> list[float]:
    """How many tags the student expects to get wrong, for the root of each text's length.

    The whole length would choose bare lists of names, and none at all only the longest texts.
    """
    batch = PassageBatch([Passage(text, student.setup.language) for text in texts])
    errors = np.append(0, (1 - student.opinions(batch).max(axis=2)).sum(axis=1).cumsum())
    return list(np.diff(errors[batch.words.bounds]) / np.sqrt(np.diff(batch.bounds) + 1))


def _without_guesses(sentence: Sentence) -> Sentence:
    spans = (
        replace(span, label=OPTIONAL) if (span.confidence or 1) < _SURE else span
        for span in sentence.entities
    )
    return replace(sentence, entities=tuple(spans))
