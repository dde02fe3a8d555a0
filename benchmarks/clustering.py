"""The whole `cluster` command at its defaults on the triples of raw/, beside the release."""

import meikan
from benchmarks.common import QUIET, clusters, measure, release, run_steps


def cluster(folder, tables, classes, **options):
    """On two ranks, with an index of its own. The model is left as model.h5."""
    for index in folder.glob(".meikan-*.index"):
        index.unlink()
    arguments = tables, "-o", folder / "model.h5", "--classes", classes, "--ranks", 2
    return measure("cluster", *arguments, **QUIET, **options)


def compile_kernels(folder):
    (folder / "tiny.tsv").write_text("a\tb\tc\t1\nd\te\tf\t1\n")
    for options in ({}, {"program": release()}):
        arguments = folder / "tiny.tsv", "-o", folder / "model.h5", "--classes", 2
        measure("cluster", *arguments, "--precision", "half", **QUIET, **options)


def describe(folder):
    model = folder / "model.h5"
    return f"{len(meikan.load(model).log_likelihood)} iterations, {model.stat().st_size / 2**20:,.0f} MB"


def against_classes(folder):
    compile_kernels(folder)
    table = clusters(folder).with_name("deps.tsv.gz")
    for classes in (256, 1024, 4096):
        now = cluster(folder, table, classes)
        print(f"{classes} classes: {now}, {describe(folder)}")
        if classes <= 1024:
            before = cluster(folder, table, classes, program=release())
            print(
                f"  the release: {before}, {describe(folder)}; {before.seconds / now.seconds:.1f}x"
            )


if __name__ == "__main__":
    run_steps([against_classes])
