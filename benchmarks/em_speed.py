"""EM on the benchmark file at 1,000 classes on one core, beside all peers or those named."""

import sys
import warnings

import numba
import numpy as np
from scipy import sparse

from benchmarks.common import data, timed, use_one_core
from cluster.dense import count_slices
from cluster.em import Em, compile_kernels
from cluster.planning import make_plan
from cluster.settings import choose_settings
from cluster.store import open_store
from runtime.kernels.memory import allocate
from runtime.kernels.simd import WIDTH, load, splat, total
from runtime.parallel.ranks import Ranks

CLASSES, ITERATIONS = 1000, 10
MODES = {
    "--paper": {"paper": True},
    "half": {"temper": 1, "weight": "count", "relax": 0},
    "default": {},
}


def run_meikan(store, **options):
    """The seconds of each iteration."""
    settings = choose_settings(classes=CLASSES, **options).for_triples(len(store))
    compile_kernels(settings)
    plan = make_plan(store, settings, Ranks())
    em = Em(store, settings, plan.grid, plan.batch_sizes)
    em.start(settings.seed)
    return [timed(em.iterate)[0] for _ in range(ITERATIONS)]


def peer_iteration(fit):
    """The difference between two runs, which leaves out a peer's set-up."""
    return timed(fit, 2)[0] - timed(fit, 1)[0]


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


def tomotopy(matrix):
    """LDA by Gibbs sampling, a noun as a document: another model, so only its time compares."""
    import tomotopy

    model = tomotopy.LDAModel(k=CLASSES, seed=0)
    for row in matrix:
        model.add_doc(list(map(str, row.indices.repeat(row.data.astype(int)))))
    model.train(1, workers=1)
    return timed(lambda: model.train(3, workers=1))[0] / 3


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
        ours = {name: np.median(run_meikan(store, **options)) for name, options in MODES.items()}
    print(*(f"{name}: {seconds:.3f} s" for name, seconds in ours.items()), sep="; ", flush=True)
    for peer in (scikit_learn, tomotopy, enstop):
        if not sys.argv[1:] or peer.__name__ in sys.argv:
            seconds = peer(matrix)
            print(
                f"{peer.__name__}: {seconds:.2f} s",
                *(f"{seconds / own:.1f}x" for own in ours.values()),
                flush=True,
            )
    dense = ours["--paper"]
    bandwidth, multiply_adds = machine_limits()
    cells = len(store) * count_slices(CLASSES) * WIDTH
    print(
        f"multiply-adds: {3 * cells / dense:.2g}/s of {multiply_adds:.2g}/s; memory: {bandwidth / 1e9:.0f} GB/s"
    )


if __name__ == "__main__":
    main()
