"""Generated triples with planted classes, up to the paper's size, from tables to gazetteer."""

import meikan
from benchmarks.clustering import cluster, compile_kernels, describe
from benchmarks.common import QUIET, measure, release, run_steps
from benchmarks.planted import Planted, class_of, purities


def _run(folder, name, programs, **sizes):
    if not (folder / name).exists():
        Planted(**sizes).write_tables(folder / name)
    compile_kernels(folder)
    for who, program in programs.items():
        clustering = cluster(folder, folder / name, sizes["classes"], **program)
        arguments = folder / "model.h5", "-o", folder / "planted.gaz"
        listing = measure("gazetteer", "from-clusters", *arguments, **QUIET, **program)
        entries = list(meikan.load(folder / "planted.gaz").items())
        purity, inverse = purities(
            [label for _, label in entries], [class_of(n) for n, _ in entries]
        )
        print(
            f"{who}: cluster {clustering.seconds:.0f} s, {sum(clustering.peaks):,.0f} MB in all processes, "
            f"{describe(folder)}; from-clusters {listing}; purity {purity:.3f}, inverse {inverse:.3f}"
        )


def _both():
    return {"now": {}, "release": {"program": release()}}


def tenth(folder):
    _run(folder, "tenth", _both(), nouns=50_000, contexts=50_000, classes=3000, triples=38_000_000)


def uneven(folder):
    """Class sizes by Zipf's law, three tenths of the draws a family's, a noun in seven ambiguous."""
    sizes = {"nouns": 100_000, "contexts": 50_000, "classes": 1500, "triples": 12_000_000}
    _run(folder, "uneven", _both(), **sizes, skew=1, family_share=0.3, ambiguous=0.15)


def full(folder):
    sizes = {"nouns": 500_000, "contexts": 500_000, "classes": 3000, "triples": 380_000_000}
    _run(folder, "full", {"now": {}}, **sizes)


if __name__ == "__main__":
    run_steps([tenth, uneven, full])
