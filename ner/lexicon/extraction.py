"""From tables of sentence pairs to a table of names and their translations."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any

from meikan_core.reading.lines import read_lines
from meikan_core.reading.tables import cell_at, column_of, read_table
from meikan_core.runtime.errors import MeikanError, StrPath, warn
from meikan_core.runtime.parallel.batching import batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.runtime.storage.files import list_files
from meikan_core.runtime.storage.writing import write_text
from meikan_core.text.normalize import normalize
from meikan_core.text.sentences import MAX_SENTENCE_LENGTH
from ner.lexicon.model1 import NULL, train_model1
from ner.lexicon.phrases import Language, Phrase
from ner.lexicon.ranking import Entry, rank
from ner.tagger import Tagger

_LEAST_TRANSLATION = 0.03
"""EM never reaches zero, so a t(y|x) below this counts as zero."""
_BATCH_CHARACTERS = 100_000
_LANGUAGE_NAMES = {
    "ja": ("japanese", "日本語"),
    "en": ("english", "英語"),
    "zh": ("chinese", "中国語"),
    "ko": ("korean", "韓国語"),
}


def read_pairs(
    inputs: Sequence[StrPath], languages: Sequence[str], encoding: str | None = None
) -> list[tuple[str, str]]:
    """The first two columns, or those that a header names by their side or their language."""
    names = [
        (side, language, *_LANGUAGE_NAMES.get(language, ()))
        for side, language in zip(("source", "target"), languages, strict=True)
    ]
    pairs = []
    for path in list_files(inputs):
        header, rows = read_table(read_lines(path, encoding), path, names[0] + names[1])
        columns = [column_of(header, each, -1) for each in names]
        is_named = min(columns) >= 0 and columns[0] != columns[1]
        for number, cells in rows:
            if len(cells) > 2 and not is_named:
                cause = f"found {len(cells)} columns, not a sentence and its translation"
                remedy = "Head the two 'source' and 'target'."
                raise MeikanError(cause, path=path, line=number, remedy=remedy)
            sides = [
                normalize(cell_at(cells, at)).strip() for at in (columns if is_named else (0, 1))
            ]
            if all(0 < len(side) <= MAX_SENTENCE_LENGTH for side in sides):
                pairs.append((sides[0], sides[1]))
            else:
                warn("left out a pair with an empty or overlong side", path=path, line=number)
    if not pairs:
        raise MeikanError("holds no sentence with its translation", path=inputs[0])
    return pairs


def _read_batch(
    languages: Sequence[Language], batch: list[tuple[tuple[str, str], bool]]
) -> list[tuple[tuple[list[str], set[Phrase]], ...]]:
    sides = (
        list(language.read([(pair[side], is_sampled) for pair, is_sampled in batch]))
        for side, language in enumerate(languages)
    )
    return list(zip(*sides, strict=True))


def extract_lexicon(
    pairs: Sequence[tuple[str, str]],
    taggers: Sequence[Tagger[Any]],
    *,
    sample: int | None = None,
    iterations: int = 5,
    workers: int | None = None,
    on_progress: Callable[[str], None] = lambda message: None,
) -> list[Entry]:
    """Model 1 learns from all the pairs, and names come from `sample` of them, evenly spread."""
    share = (sample or len(pairs)) / len(pairs)
    marked = ((pair, at * share % 1 < share) for at, pair in enumerate(pairs))
    work = batches(marked, lambda item: len(item[0][0]) + len(item[0][1]), _BATCH_CHARACTERS)
    read = partial(_read_batch, list(map(Language, taggers)))
    numbers = {"": NULL}
    sentences: tuple[list[list[int]], ...] = [], []
    candidates = []
    for sides in chain.from_iterable(parallel_map(read, work, workers=workers)):
        for own, (words, _) in zip(sentences, sides, strict=True):
            own.append([numbers.setdefault(word, len(numbers)) for word in words])
        candidates.append([phrases for _, phrases in sides])
    on_progress(f"{len(pairs):,} sentence pairs read and tagged")
    began = time.monotonic()
    model = train_model1(sentences[0], sentences[1], iterations)
    on_progress(f"Model 1 trained on {model.nnz:,} word pairs in {time.monotonic() - began:.0f} s")
    kept, vocabulary = (model.data >= _LEAST_TRANSLATION) & (model.row != NULL), list(numbers)
    cells = zip(
        model.row[kept].tolist(), model.col[kept].tolist(), model.data[kept].tolist(), strict=True
    )
    return rank(candidates, {(vocabulary[x], vocabulary[y]): t for x, y, t in cells})


def write_lexicon(entries: Sequence[Entry], output: StrPath) -> None:
    """The name is the target side's, and its label the source tagger's, so labels carry over."""
    with write_text(output) as file:
        file.write("name\tlabel\tsource\tscore\tfrequency\n")
        for source, target, score, frequency in entries:
            file.write(f"{target.text}\t{source.label}\t{source.text}\t{score:.6g}\t{frequency}\n")
