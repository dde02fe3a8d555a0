"""One iteration at the paper's full size on two ranks, beside the estimate of `--dry-run`.

The triples are generated straight into the binary store, so indexing is not part of the time.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import BIN, timed
from cluster.em import Em, compile_kernels
from cluster.planning import estimate_iteration_seconds, make_plan
from cluster.settings import choose_settings
from cluster.store import TripleStore
from cluster.vocabulary import TRIPLE
from runtime.parallel.joining import find_ranks

WORDS, CLASSES, TRIPLES = 500_000, 3000, 380_000_000


def generate(folder):
    """Noun r has contexts in proportion to 1/r, and takes context s with chance min(1, k/s)."""
    rank, scale = np.arange(1, WORDS + 1), TRIPLES / 8
    for _ in range(30):
        scale *= TRIPLES / np.minimum(scale / rank, 0.8 * WORDS).sum()
    lengths = np.rint(np.minimum(scale / rank, 0.8 * WORDS)).astype(np.int64)
    sure = np.interp(lengths, rank * (1 + np.log(WORDS / rank)), rank)  # k, for each noun
    chance = np.random.default_rng(0)
    with (folder / "triples").open("wb") as file:
        for length, k in zip(lengths.tolist(), sure.tolist(), strict=True):
            place = np.arange(length) + chance.random(length)
            contexts = np.where(place < k, place, k * np.exp(place / k - 1))
            records = np.empty(length, TRIPLE)
            records["context"] = np.minimum(contexts, WORDS - 1)
            records["count"] = np.ceil(k / (contexts + 1))
            file.write(records.data)
    np.save(folder / "starts.npy", np.concatenate([[0], np.cumsum(lengths)]))


def iterate(folder):
    ranks, settings = find_ranks(), choose_settings(paper=True, classes=CLASSES)
    with (folder / "triples").open("rb") as file:
        store = TripleStore(file, np.load(folder / "starts.npy"), WORDS, "", None)
        compile_kernels(settings)
        estimate = estimate_iteration_seconds(store, settings, ranks)
        em = Em(store, settings, ranks, make_plan(store, settings, ranks, None).batch_sizes)
        starting, _ = timed(em.start, 0)
        seconds, _ = timed(em.iterate)
    peaks = ranks.gather_all(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
    if ranks.is_root:
        print(f"{len(store):,} triples; start {starting:.0f} s; iteration {seconds:.0f} s")
        print(f"{len(store) * CLASSES / seconds:.2g} updates/s; estimated {estimate:.0f} s")
        print(f"150 dense iterations: {150 * seconds / 3600:.1f} h; peak GiB {np.round(peaks, 1)}")
        print(f"log-likelihood per token {em.log_likelihood[0] / em.total_weight:.3f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        iterate(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            generate(Path(scratch))
            command = BIN / "mpiexec", "-n", "2", sys.executable, "-m", __spec__.name, scratch
            subprocess.run(command, check=True)
