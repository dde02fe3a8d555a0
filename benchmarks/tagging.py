"""The whole `tag` command beside the release's, with taggers that the release has trained.

MEIKAN_METHODS can name fewer methods.
"""

import filecmp
import os
from functools import partial

from benchmarks.common import (
    QUIET,
    corpus,
    data,
    measure,
    read_text,
    release,
    run_steps,
    use_one_core,
)

METHODS = os.environ.get("MEIKAN_METHODS", "crf similar hmm tree rules bottom-up").split()
TIMED_CHARACTERS, ROUNDS = 1_000_000, 3


def _raw(name):
    return data(f"raw/{name}.*")


def _trained(folder, method):
    path = folder / f"release-{method}.ner"
    if not path.exists():
        options = ["--model", method, "-g", "builtin:ja", "-o", path]
        options += ["--raw", _raw("jsquad")] * (method in ("similar", "bottom-up"))
        measure("train", *corpus("wac").train, *options, program=release(), **QUIET)
    return path


def _tag(folder, method, text, output, **who):
    return measure("tag", _trained(folder, method), text, "--workers", 1, "-o", output, **who)


def _opening(folder, characters):
    (path := folder / f"jaquad-{characters}.txt").write_text(read_text("raw/jaquad.*")[:characters])
    return path


def released_spans(folder):
    for method in METHODS:
        if not (output := folder / f"release-{method}.jsonl").exists():
            _tag(folder, method, _raw("jaquad"), output, program=release())


def same_spans(folder):
    released_spans(folder)
    for method in METHODS:
        _tag(folder, method, _raw("jaquad"), output := folder / "now.jsonl")
        same = filecmp.cmp(output, folder / f"release-{method}.jsonl", shallow=False)
        print(f"{method} gives the release's bytes on all of jaquad: {same}")


def _quickest(*commands, rounds=ROUNDS):
    """The seconds of each one's best run. They take turns, so a busy spell hits them all."""
    runs = [[command().seconds for command in commands] for _ in range(rounds)]
    print("  runs:", "; ".join(" and ".join(f"{each:.1f}" for each in run) for run in runs))
    return map(min, zip(*runs, strict=True))


def against_release(folder):
    """On one core, once the kernels are compiled."""
    opening, text = _opening(folder, 30_000), _opening(folder, TIMED_CHARACTERS)
    use_one_core()
    for method in METHODS:
        tags = [
            partial(_tag, folder, method, output=folder / "now.jsonl", **who)
            for who in ({"program": release()}, {})
        ]
        for tag in tags:
            tag(opening)
        before, now = _quickest(*(partial(tag, text) for tag in tags))
        print(f"{method}: {before:.1f} s to {now:.1f} s, {before / now:.1f}x")


def ranks(folder):
    for text, rounds in ((_raw("jaquad"), 5), (data("raw"), 1)):
        command, outputs = ("tag", _trained(folder, "crf"), text), [folder / "1", folder / "2"]
        runs = (partial(measure, *command, "--ranks", each.name, "-o", each) for each in outputs)
        one, two = _quickest(*runs, rounds=rounds)
        print(f"{text.name}: one rank {one:.1f} s; two {two:.1f} s; {one / two:.2f}x")
        print(f"the same bytes: {filecmp.cmp(*outputs, shallow=False)}")


def long_line(folder):
    line = read_text("raw/jaquad.*").replace("\n", "").encode()[: 10**7].decode(errors="ignore")
    (folder / "line.txt").write_text(line)
    for model in (_trained(folder, "crf"), "builtin:ja"):
        for text in (folder / "line.txt", _opening(folder, len(line))):
            usage = measure("tag", model, text, "--workers", 1, "-o", folder / "now.jsonl")
            print(f"{model}, {text.name}: {usage}; {usage.private:.0f} MB are not mapped files")


if __name__ == "__main__":
    run_steps([released_spans, same_spans, ranks, long_line, against_release])
