"""Clustering the benchmark file into 1,000 classes on one core, beside all peers or those named."""

import sys
import warnings

import numpy as np
from scipy import sparse
from sklearn.cluster import MiniBatchKMeans
from sklearn.decomposition import NMF, TruncatedSVD
from sklearn.preprocessing import normalize

from benchmarks.common import data, timed, use_one_core
from cluster.planning import compile_kernels, make_em, make_plan
from cluster.settings import choose_settings
from cluster.store import open_store
from meikan_core.runtime.parallel.ranks import Ranks

CLASSES = 1000


def run_meikan(store, **options):
    """The seconds from the index to the last iteration, and those of each."""
    settings, seconds = choose_settings(classes=CLASSES, **options), []
    plan = make_plan(store, settings, Ranks(), is_exact=settings.is_exact)
    compile_kernels(plan)

    def run():
        em = make_em(store, settings, plan)
        em.start(settings.seed)
        while not em.is_finished:
            seconds.append(timed(em.iterate)[0])

    return timed(run)[0], seconds


def peer_iteration(fit):
    """The difference between two runs, which leaves out a peer's set-up."""
    return timed(fit, 2)[0] - timed(fit, 1)[0]


def nmf(matrix):
    """An iteration of the published EM, as scikit-learn has it."""
    options = {"solver": "mu", "beta_loss": "kullback-leibler", "init": "random", "tol": 0}
    with warnings.catch_warnings(action="ignore"):
        return peer_iteration(lambda n: NMF(CLASSES, max_iter=n, **options).fit(matrix))


def tomotopy(matrix):
    """An iteration of LDA by Gibbs sampling, with a noun as a document."""
    import tomotopy

    model = tomotopy.LDAModel(k=CLASSES, seed=0)
    for row in matrix:
        model.add_doc(list(map(str, row.indices.repeat(row.data.astype(int)))))
    model.train(1, workers=1)
    return timed(lambda: model.train(3, workers=1))[0] / 3


def ppmi(matrix):
    cells = matrix.tocoo()
    expected = matrix.sum(axis=1).A1[cells.row] * matrix.sum(axis=0).A1[cells.col] / matrix.sum()
    cells.data = np.log(np.maximum(cells.data / expected, 1))
    return normalize(cells.tocsr())


def k_means(matrix):
    """A whole run of scikit-learn's mini-batch k-means on the sparse rows."""
    return timed(lambda: MiniBatchKMeans(CLASSES, random_state=0).fit(ppmi(matrix)))[0]


def faiss(matrix):
    """A whole run of spherical k-means, with the SVD that gives it dense rows."""
    import faiss

    reducing, rows = timed(lambda: TruncatedSVD(128, random_state=0).fit_transform(ppmi(matrix)))
    seconds, _ = timed(faiss.Kmeans(128, CLASSES, spherical=True).train, normalize(rows))
    print(f"faiss: {reducing:.1f} s of it for the SVD")
    return reducing + seconds


def main():
    use_one_core()
    inputs = [data("dependencies/benchmark.tsv.xz")]
    with open_store(inputs, ranks=Ranks(), max_nouns=10**6, max_contexts=10**6) as store:
        triples = store.batch(0, len(store), "count")
        matrix = sparse.csr_matrix((triples.weights, triples.contexts, triples.bounds))
        whole, iterations = run_meikan(store)
        exact = np.median(run_meikan(store, paper=True, iterations=10)[1])
    each = np.mean(iterations)
    print(
        f"defaults: {whole:.2f} s, {len(iterations)} iterations of {each:.3f} s; --paper: {exact:.3f} s an iteration"
    )
    for peer, ours in ((k_means, whole), (faiss, whole), (tomotopy, each), (nmf, each)):
        if not sys.argv[1:] or peer.__name__ in sys.argv:
            seconds = peer(matrix)
            print(
                f"{peer.__name__}: {seconds:.2f} s, {seconds / ours:.1f}x the defaults", flush=True
            )


if __name__ == "__main__":
    main()
