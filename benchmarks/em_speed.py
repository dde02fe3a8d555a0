"""EM on the benchmark file at 1,000 classes on one core, beside scikit-learn and enstop."""

import warnings

import numba
import numpy as np
from scipy import sparse

from benchmarks.common import data, timed, use_one_core
from cluster.dense import count_slices
from cluster.em import Em, compile_kernels
from cluster.planning import make_plan
from cluster.settings import Settings
from cluster.store import open_store
from runtime.kernels.memory import allocate
from runtime.kernels.simd import WIDTH, load, splat, total
from runtime.parallel.ranks import Ranks

CLASSES, ITERATIONS = 1000, 150


def run_meikan(store, **options):
    """The seconds of each iteration, and the last log-likelihood."""
    settings = Settings(classes=CLASSES, temper=1, weight="count", tolerance=0, **options)
    compile_kernels(settings)
    em = Em(store, settings, Ranks(), make_plan(store, settings, Ranks(), None).batch_sizes)
    em.start(settings.seed)
    return [timed(em.iterate)[0] for _ in range(ITERATIONS)], em.log_likelihood[-1]


def peer_iteration(fit):
    """The difference between two runs, which leaves out a peer's set-up."""
    return (timed(fit, 3)[0] - timed(fit, 1)[0]) / 2


def scikit_learn(matrix):
    from sklearn.decomposition import NMF

    options = {"solver": "mu", "beta_loss": "kullback-leibler", "init": "random", "tol": 0}
    with warnings.catch_warnings(action="ignore"):
        return peer_iteration(lambda n: NMF(CLASSES, max_iter=n, **options).fit(matrix))


def enstop(matrix):
    from enstop.plsa import plsa_fit

    def fit(iterations, rows=matrix):
        plsa_fit(rows, CLASSES, np.ones(rows.shape[0], np.float32), n_iter=iterations)

    fit(1, matrix[-10:])  # compiles
    return peer_iteration(fit)


@numba.njit
def _sum_rows(rows):
    sums = splat(0)
    for row in range(len(rows)):
        sums = sums + load(rows, row)
    return total(sums)


@numba.njit
def _multiply_add(rounds, x):
    factor, a, b, c = splat(x), splat(1), splat(2), splat(3)
    for _ in range(rounds):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    return total(a + b + c)


def machine_limits():
    """Bytes a second read from memory, and multiply-adds a second, on one core."""
    rows = allocate(np.float32, 1 << 22, WIDTH)
    rows[:] = 1
    reading = min(timed(_sum_rows, rows)[0] for _ in range(4))
    arithmetic = min(timed(_multiply_add, 10**7, np.float32(0.5))[0] for _ in range(4))
    return rows.nbytes / reading, 3 * WIDTH * 10**7 / arithmetic


def main():
    use_one_core()
    inputs = [data("dependencies/benchmark.tsv.xz")]
    with open_store(inputs, ranks=Ranks(), max_nouns=10**6, max_contexts=10**6) as store:
        triples = store.batch(0, len(store), "count")
        matrix = sparse.csr_matrix((triples.weights, triples.contexts, triples.bounds))
        pruned, pruned_likelihood = run_meikan(store)
        sklearn_seconds = scikit_learn(matrix)
        exact, exact_likelihood = run_meikan(store, prune=0)
        enstop_seconds = enstop(matrix)
    dense = np.median(exact)
    print(f"dense iteration: {dense:.3f} s ({len(store) * CLASSES / dense:.2g} updates/s)")
    print(f"scikit-learn: {sklearn_seconds:.1f} s, {sklearn_seconds / dense:.1f}x")
    print(f"enstop: {enstop_seconds:.1f} s, {enstop_seconds / dense:.1f}x")
    print(
        f"{ITERATIONS} iterations with pruning: {sum(pruned):.1f} s (the last {pruned[-1]:.3f} s), "
        f"{ITERATIONS * sklearn_seconds / sum(pruned):.0f}x scikit-learn, "
        f"{100 * (pruned_likelihood / exact_likelihood - 1):.3f}% from the exact log-likelihood"
    )
    bandwidth, multiply_adds = machine_limits()
    cells = len(store) * count_slices(CLASSES) * WIDTH
    # A cell is read once in the first pass; in the second it is read, and its sum read and written.
    print(f"rows moved: {16 * cells / dense / 1e9:.0f} GB/s; memory: {bandwidth / 1e9:.0f} GB/s")
    print(f"multiply-adds: {3 * cells / dense:.2g}/s of {multiply_adds:.2g}/s")


if __name__ == "__main__":
    main()
