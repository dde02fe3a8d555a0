"""Inducing, listing, filtering and explaining rules."""

from typing import TYPE_CHECKING, Any

from meikan.arguments import Output, some_paths, write_out
from meikan.functions.taggers import AnyTagger, open_tagger, tagger_files
from meikan.progress import OnProgress, Reporter
from meikan_core.reading.memory import TEXTS, accepting
from meikan_core.runtime.errors import MeikanError
from meikan_core.runtime.storage.files import Paths, as_paths

if TYPE_CHECKING:
    from ner.taggers.rules.tagger import RuleTagger


@accepting(corpora=TEXTS)
def rules_induce(
    corpora: Paths,
    *,
    output: Output | None = None,
    gazetteers: Paths | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> str:
    """A rule file with a rule for each word seen before, after or at the end of an entity."""
    from gazetteer.gazetteer import open_file
    from meikan_core.formats.sources.corpus import read_corpus
    from ner.features.passage import training_passages
    from ner.taggers.rules.induction import induce_rules

    corpora = some_paths(corpora)
    passages = training_passages(read_corpus(corpora, format, encoding), "ja")
    text = induce_rules(passages, list(map(open_file, as_paths(gazetteers))))
    if output is not None:
        write_out([text], output, corpora)
    return text


def rules_list(model: AnyTagger, *, tables: bool = False) -> list[dict[str, Any]]:
    """Each rule of a tagger, with its matches in the training corpus and its entropy."""
    from ner.taggers.rules import review

    return list(review.list_rules(_open_rules(model), with_tables=tables))


@accepting()
def rules_filter(
    model: AnyTagger,
    *,
    max_entropy: float = 1.5,
    retag: bool = False,
    output: Output | None = None,
    on_progress: OnProgress | None = None,
) -> str:
    """A deterministic rule file of the rules of low entropy. `retag` takes the corpus's tags."""
    from ner.taggers.rules import review

    text, kept = review.filter_rules(_open_rules(model), max_entropy, retag=retag)
    if output is not None:
        write_out([text], output, tagger_files(model))
    Reporter(on_progress).note(f"{kept:,} rules kept")
    return text


@accepting(file=TEXTS)
def rules_explain(
    model: AnyTagger, file: Paths = "-", *, format: str | None = None, encoding: str | None = None
) -> list[dict[str, Any]]:
    """The rules behind each entity in some text, and how far each supports its label."""
    from meikan_core.formats.sources import TextOptions, read_texts
    from ner.taggers.rules import review

    tagger = _open_rules(model)
    sentences = read_texts(some_paths(file), TextOptions(format=format, encoding=encoding))
    return [{"line": s.line, **row} for s in sentences for row in review.explain(tagger, s.text)]


def _open_rules(model: AnyTagger) -> "RuleTagger":
    from ner.taggers.rules.tagger import RuleTagger

    tagger = open_tagger(model)
    if not isinstance(tagger, RuleTagger):
        path = next(iter(tagger_files(model)), None)
        raise MeikanError(f"this is a {tagger.name} tagger, which has no rules", path=path)
    return tagger
