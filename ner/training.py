"""Training a tagger of any method."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from gazetteer.gazetteer import open_file
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.reading.memory import TEXTS, accepting
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.storage.files import Paths, as_paths
from meikan_core.runtime.storage.provenance import describe_inputs
from meikan_core.text.units import Sentence
from ner.features.passage import training_passages
from ner.file import Setup
from ner.language import language_of
from ner.methods import tagger_class
from ner.options import choose_options
from ner.tagger import Tagger, TrainingData

MAX_LABELS = 300


@accepting(corpora=TEXTS, raw=TEXTS)
def train(
    corpora: Paths,
    *,
    model: str = "crf",
    gazetteers: Paths = (),
    raw: Paths = (),
    lang: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Tagger[Any]:
    """Train a tagger on labelled files, as `meikan train` does; `options` are its `--set`."""
    corpora, gazetteers, raw = as_paths(corpora), as_paths(gazetteers), as_paths(raw)
    sentences = read_corpus(corpora)
    return train_on(
        sentences, model, gazetteers, raw, language=lang, options=options or {}, inputs=corpora
    )


def train_on(
    sentences: Sequence[Sentence],
    model: str,
    gazetteers: Sequence[StrPath] = (),
    raw: Sequence[StrPath] = (),
    *,
    language: str | None = None,
    encoding: str | None = None,
    options: Mapping[str, Any],
    paper: bool = False,
    numbers: bool = False,
    dev: Sequence[Sentence] = (),
    inputs: Iterable[StrPath] = (),
    on_progress: Callable[[str], None] = lambda message: None,
) -> Tagger[Any]:
    """`model` is a method's name, or several joined by + to be trained and then combined."""
    methods = list(map(tagger_class, model.split("+")))
    chosen = choose_options(model, options, paper)
    language = language or guess_language(sentences)
    labels = sorted({span.label for sentence in sentences for span in sentence.named_entities})
    if not 0 < len(labels) <= MAX_LABELS:
        raise MeikanError(
            f"the corpus has {len(labels)} entity labels, and a tagger takes 1 to {MAX_LABELS}",
            remedy="Check its format with meikan convert.",
        )
    if numbers and language != "ja":
        raise MeikanError("the grammar of numbers is for Japanese", remedy="Leave out --numbers.")
    for method in methods:
        if len(methods) > 1:
            method.require_probabilities()
        if method.only_japanese and language != "ja":
            raise MeikanError(f"the {method.name} tagger is for Japanese", remedy="Use crf or hmm.")
    if gazetteers and model == "transformer":
        warn("the transformer reads no gazetteer; --model transformer+crf brings them in")
    files = list(map(open_file, gazetteers))
    for file in files:
        file.container.verify()
    provenance = describe_inputs(inputs) | {"sentences": len(sentences)}
    setup = Setup(
        labels=labels, language=language, gazetteers=files, numbers=numbers, provenance=provenance
    )
    data = TrainingData(
        passages=training_passages(sentences, language),
        raw=raw,
        encoding=encoding,
        dev=training_passages(dev, language),
        on_progress=on_progress,
    )
    taggers = [method.train(data, setup, own) for method, own in zip(methods, chosen, strict=True)]
    if len(taggers) == 1:
        return taggers[0]

    from ner.taggers.combined import combine

    return combine(taggers)


def guess_language(sentences: Sequence[Sentence]) -> str:
    text = "".join(sentence.text[:200] for sentence in sentences[:500])
    if (language := language_of(text)) == "zh" and len(text) < 500:  # too little to rule out kanji
        warn("took the corpus for Chinese; pass --lang if it is not")
    return language
