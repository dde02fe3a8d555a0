"""Training and opening a tagger of any method, by name."""

import io
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np

from corpus.container import Container
from corpus.errors import MeikanError, StrPath, warn
from corpus.formats.detect import read_corpus
from corpus.provenance import describe_inputs
from corpus.units import Sentence
from gazetteer import file as gazetteer_file
from gazetteer.gazetteer import open_file
from ner.reading import training_readings
from ner.tagger import KIND, VERSION, Lesson, Setup, State, Tagger

TAGGERS = {
    "crf": "ner.crf.tagger:CrfTagger",
    "similar": "ner.similar.tagger:SimilarTagger",
    "bottom-up": "ner.bottom_up.tagger:BottomUpTagger",
    "rules": "ner.rules.tagger:RuleTagger",
    "tree": "ner.tree:TreeTagger",
    "hmm": "ner.hmm.tagger:HmmTagger",
}
MAX_LABELS = 300


def tagger_class(name: str) -> type[Tagger[Any]]:
    if name not in TAGGERS:
        raise MeikanError(f"there is no model {name!r}", remedy=f"Use {', '.join(TAGGERS)}.")
    module, _, attribute = TAGGERS[name].partition(":")
    found: type[Tagger[Any]] = getattr(import_module(module), attribute)
    return found


def train(
    corpora: Sequence[StrPath],
    *,
    model: str = "crf",
    gazetteers: Sequence[StrPath] = (),
    raw: Sequence[StrPath] = (),
    lang: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Tagger[Any]:
    """Train a tagger on labelled files, as `meikan train` does; `options` are its `--set`."""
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
    for method in methods:
        if len(methods) > 1:
            method._require_probabilities()
        if method._only_japanese and language != "ja":
            raise MeikanError(
                f"the {method._name} tagger is for Japanese", remedy="Use crf or hmm."
            )
    files = list(map(open_file, gazetteers))
    for file in files:
        file.container.verify()
    provenance = describe_inputs(inputs) | {"sentences": len(sentences)}
    setup = Setup(labels=labels, language=language, gazetteers=files, provenance=provenance)
    lesson = Lesson(
        readings=training_readings(sentences, language),
        raw=raw,
        encoding=encoding,
        dev=training_readings(dev, language),
        on_progress=on_progress,
    )
    taggers = [
        method._train(lesson, setup, own) for method, own in zip(methods, chosen, strict=True)
    ]
    if len(taggers) == 1:
        return taggers[0]
    from ner.combined import combine

    return combine(taggers)


def choose_options(model: str, given: Mapping[str, Any], paper: bool = False) -> list[Any]:
    """The options of each method in `model`, from values that may still be text."""
    chosen = []
    known: set[str] = set()
    for method in map(tagger_class, model.split("+")):
        types = {field.name: field.type for field in fields(method._Options)}
        own = {name: _convert(name, given[name], types[name]) for name in given if name in types}
        chosen.append(method._Options(**{**(method._paper if paper else {}), **own}))
        known |= types.keys()
    if unknown := given.keys() - known:
        remedy = f"It has {', '.join(sorted(known)) or 'none'}."
        raise MeikanError(f"the {model} tagger has no option {min(unknown)!r}", remedy=remedy)
    return chosen


def option_files(options: Mapping[str, Any]) -> list[Path]:
    """The files that options name, on whose contents a tagger depends too."""
    named = (Path(str(options.get(name, ""))) for name in ("rules", "lexer"))
    return [path for path in named if path.is_file()]


def _convert(name: str, value: Any, kind: Any) -> Any:
    text = str(value)
    if kind is bool or get_origin(kind) is Literal:
        choices = {str(each).lower(): each for each in get_args(kind) or (True, False)}
        if text.lower() in choices:
            return choices[text.lower()]
        raise MeikanError(f"{name} must be one of {', '.join(choices)}, not {text!r}")
    if kind is str:
        return text
    if not re.fullmatch(r"\d{1,9}" if kind is int else r"\d{1,9}(\.\d*)?(e-?\d)?|\.\d+", text):
        wanted = "a whole number" if kind is int else "a number"
        raise MeikanError(f"{name} must be {wanted} of 0 or more, not {text!r}")
    return kind(text)


def guess_language(sentences: Sequence[Sentence]) -> str:
    text = "".join(sentence.text[:200] for sentence in sentences[:500])
    for language, script in (("ja", "[ぁ-ヿｦ-ﾟ]"), ("ko", "[가-힣]"), ("zh", "[一-鿿]")):
        if len(re.findall(script, text)) * 20 > len(text):
            if language == "zh" and len(text) < 500:  # too little to rule out kanji
                warn("took the corpus for Chinese; pass --lang if it is not")
            return language
    return "en"


def load(path: StrPath) -> Tagger[Any]:
    """Open a tagger that `meikan train` or `Tagger.save` wrote."""
    return unpack(Container.open(path, KIND))


def unpack(container: Container) -> Tagger[Any]:
    metadata = container.require(KIND, VERSION).metadata
    state: State = {}
    gazetteers = []
    for section in container.names:
        kind, _, name = section.partition("/")
        data = container.section(section)
        if kind == "gazetteer":
            inner = Container.parse(data, container.path, gazetteer_file.KIND)
            gazetteers.append(gazetteer_file.GazetteerFile(inner))
        elif kind == "array":
            state[name] = np.load(io.BytesIO(data), allow_pickle=False)
        else:
            state[name] = data if kind == "bytes" else json.loads(bytes(data))
    from ner.combined import CombinedTagger

    is_combined = metadata["model"] == CombinedTagger._name
    method = CombinedTagger if is_combined else tagger_class(metadata["model"])
    setup = Setup(
        labels=metadata["labels"],
        language=metadata["language"],
        gazetteers=gazetteers,
        provenance=metadata["provenance"],
    )
    return method(setup, method._Options(**metadata["options"]), state)
