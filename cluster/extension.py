"""Adding rare and new nouns to a finished model, against its fixed p(vt|c)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cluster import model as models
from cluster.classes import Ranking, rank_classes
from cluster.store import TripleStore, open_store
from meikan_core.runtime.errors import StrPath
from meikan_core.runtime.parallel.ranks import Ranks
from meikan_core.runtime.storage.writing import check_writable
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize

_EVERYTHING = 2**31 - 1
_CLASSES_KEPT = 3
_TIE_BREAK = np.float32(1 + 1e-6)
_CELLS_PER_STEP = 1 << 23
_BACKGROUND_SHARE = 0.1
"""Of any class's contexts, so that one odd context cannot rule a class out."""
_HEAD_SHARE = 0.8
"""How much of a compound's prior is its head word's classes."""


def extend_model(
    model_path: StrPath,
    inputs: Sequence[StrPath],
    output: StrPath,
    *,
    encoding: str | None = None,
    scratch: StrPath | None = None,
) -> int:
    """Write the model with the inputs' unknown nouns added; return how many there were.

    The nouns that it had keep their p(c|n), so their gazetteer labels do not change.
    """
    check_writable(output, [model_path, *inputs])
    model = models.load(model_path)
    with open_store(
        inputs,
        ranks=Ranks(),
        max_nouns=_EVERYTHING,
        max_contexts=_EVERYTHING,
        encoding=encoding,
        scratch=scratch,
    ) as store:
        nouns, counts, evidence = _new_nouns(model, store)
    ranking = rank_classes(model, _CLASSES_KEPT)
    posteriors, best = _fold_in(model, ranking, nouns, evidence), ranking.classes[:, 0]
    placed = np.diff(posteriors.indptr) > 0
    nouns = [noun for noun, is_placed in zip(nouns, placed, strict=True) if is_placed]
    # A new noun weighs what its known contexts weigh, or one token if it has only a head word.
    weights = np.maximum(evidence.sum(axis=1), 1)[placed] / model.provenance["total_weight"]
    added = sparse.csc_array(posteriors[placed] * weights[:, None])
    class_totals = np.maximum(model.p_class + added.sum(axis=0), 1e-300)

    def columns() -> Iterator[tuple[sparse.csc_array, sparse.csc_array]]:
        for classes, known in models.stream_classes(model, models.NOUNS):
            block = slice(classes.start, classes.stop)
            # Rounding again could otherwise put a class ahead that was tied with a noun's best.
            owners = np.arange(classes.start, classes.stop).repeat(np.diff(known.indptr))
            known.data[best[known.indices] == owners] *= _TIE_BREAK
            joint = sparse.vstack([known * model.p_class[block], added[:, block]])
            contexts = models.read_classes(model, models.CONTEXTS, classes)
            yield sparse.csc_array(joint / class_totals[block], dtype=np.float32), contexts

    models.write_model(
        output,
        columns(),
        nouns=model.nouns + nouns,
        contexts=model.contexts,
        arrays=lambda: {
            "p_class": class_totals / class_totals.sum(),
            "log_likelihood": model.log_likelihood,
            "noun_counts": np.concatenate([models.noun_counts(model), counts[placed]]),
            "context_counts": models.context_counts(model),
        },
        settings=model.settings,
        provenance={key: value for key, value in model.provenance.items() if key != models.WORDS}
        | {
            "total_weight": model.provenance["total_weight"] * class_totals.sum(),
            "added_nouns": model.provenance.get("added_nouns", 0) + len(nouns),
        },
    )
    return len(nouns)


def _new_nouns(
    model: models.Model, store: TripleStore
) -> tuple[list[str], NDArray[np.int64], sparse.csr_array]:
    """The nouns that the model lacks, their counts, and their weights on the model's contexts."""
    vocabulary, known = store.vocabulary, set(model.nouns)
    assert vocabulary is not None
    numbers = {context: number for number, context in enumerate(model.contexts)}
    context_numbers = np.array([numbers.get(each, -1) for each in vocabulary.contexts], np.int32)
    is_new = np.array([noun not in known for noun in vocabulary.nouns])
    parts = []
    for batch in store.batches(1 << 21, model.settings["weight"]):
        rows, contexts = batch.nouns(), context_numbers[batch.contexts]
        usable = is_new[rows] & (contexts >= 0)
        parts.append((batch.weights[usable], rows[usable], contexts[usable]))
    weights, rows, contexts = map(np.concatenate, zip(*parts, strict=True))
    evidence = sparse.csr_array((weights, (rows, contexts)), (store.nouns, len(numbers)))
    nouns = [noun for noun in vocabulary.nouns if noun not in known]
    return nouns, vocabulary.noun_counts[is_new], evidence[is_new]


def _fold_in(
    model: models.Model, ranking: Ranking, nouns: list[str], evidence: sparse.csr_array
) -> sparse.csr_array:
    """p(c|n) on each noun's best classes; an empty row if nothing at all is known of it.

    A noun seen a few times cannot show a mixture, so all its contexts are put down to one class.
    """
    size = len(model.p_class)
    log_ratios, heads = _log_ratios(model), _head_words(model, nouns)
    kept, step = min(_CLASSES_KEPT, size), max(_CELLS_PER_STEP // size, 1)
    parts = [sparse.csr_array((0, size))]
    for start in range(0, len(nouns), step):
        seen, head = evidence[start : start + step], heads[start : start + step]
        prior = np.tile(((1 - _HEAD_SHARE) * model.p_class).astype(np.float32), (len(head), 1))
        rows = np.flatnonzero(head >= 0)
        for place in range(kept):
            classes, shares = (array[head[rows], place] for array in ranking)
            prior[rows, classes] += _HEAD_SHARE * shares
        product = seen @ log_ratios
        scores = np.log(prior + 1e-30) + (
            product.toarray() if sparse.issparse(product) else product
        )
        best = np.argpartition(-scores, kept - 1, axis=1)[:, :kept]
        shares = np.exp(np.take_along_axis(scores, best, 1) - scores.max(axis=1, keepdims=True))
        shares *= ((head >= 0) | (np.diff(seen.indptr) > 0))[:, None] / shares.sum(1, keepdims=True)
        starts = np.arange(0, best.size + 1, kept)
        parts.append(sparse.csr_array((shares.ravel(), best.ravel(), starts), scores.shape))
    posteriors = sparse.vstack(parts, format="csr")
    posteriors.eliminate_zeros()
    return posteriors


def _log_ratios(model: models.Model) -> sparse.csr_array | NDArray[np.float32]:
    """log p(vt|c) smoothed with p(vt), less the part that is the same for every class."""
    matrix = sparse.csr_array(
        models.read_classes(model, models.CONTEXTS, range(len(model.p_class)))
    )
    background = np.repeat(_BACKGROUND_SHARE * (matrix @ model.p_class), np.diff(matrix.indptr))
    ratios = np.log1p((1 - _BACKGROUND_SHARE) * matrix.data / np.maximum(background, 1e-30))
    matrix.data = (model.settings["temper"] * ratios).astype(np.float32)
    return matrix.toarray() if matrix.nnz * 8 > np.prod(matrix.shape) else matrix


def _head_words(model: models.Model, nouns: list[str]) -> NDArray[np.int64]:
    """For each noun, the model's longest noun made of its last words, or -1."""
    numbers = {noun: number for number, noun in enumerate(model.nouns)}
    heads = np.full(len(nouns), -1)
    for at, noun in enumerate(map(normalize, nouns)):
        tails = (noun[start:] for start in analyse(noun).starts[1:])
        heads[at] = next((numbers[tail] for tail in tails if tail in numbers), -1)
    return heads
