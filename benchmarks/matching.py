"""Matching beside other libraries and the release: the calls, the command, and one long line.

A gazetteer of clusters matches nearly every word. Put one in the folder as clusters.gaz; without
it, Wikipedia's titles stand in.
"""

import filecmp
import json
import os
import random
import subprocess
import sys

from benchmarks import matchers
from benchmarks.common import WITHOUT_THIS_TREE, measure, read_text, release, run_steps, timed
from gazetteer.file import LABEL, write_gazetteer
from gazetteer.gazetteer import load, open_file
from meikan_core.text.normalize import normalize

CORES = os.sched_getaffinity(0)


def titles(folder, size=0):
    """Real titles; to reach `size`, also generated ones, of the halves of two."""
    path = folder / f"titles-{size}.gaz"
    if not path.exists():
        real = read_text("wikipedia/titles.txt.xz").split("\n")[:-1]
        chance, names = random.Random(0), dict.fromkeys(real)
        while len(names) < size:
            first, second = chance.choices(real, k=2)
            names[first[: (len(first) + 1) // 2] + second[len(second) // 2 :]] = None
        labels = [str(number % 3000) for number in range(len(names))]
        write_gazetteer(path, list(names), {LABEL: labels}, {}, exact=True)
    return path


def clusters(folder):
    return path if (path := folder / "built/clusters.gaz").exists() else titles(folder)


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def use_cores(count):
    os.sched_setaffinity(0, sorted(CORES)[-count:])


def compare_calls(folder, path, contenders):
    """The other libraries get their names and text already normalised, and give no labels."""
    use_cores(1)
    lines = read_text("raw/jaquad.txt.xz").split("\n")
    raw = saved(folder / "raw.txt", "\n".join(lines))
    normalized = saved(folder / "normalized.txt", "\n".join(map(normalize, lines)))
    keys = saved(folder / "keys.txt", "\n".join(open_file(path).trie))
    load(path).match_arrays(lines)  # compiles the kernels
    opening, names = timed(load, path)
    print(
        f"{path.name}: {len(names):,} names in {path.stat().st_size / 1e6:.1f} MB; opens in {opening * 1000:.1f} ms, first look-up {timed(names.get, '京都')[0] * 1000:.1f} ms"
    )
    for each in contenders:
        is_release = each is matchers.release
        python = release().with_name("python") if is_release else sys.executable
        text = raw if each in matchers.OURS else normalized
        command = [python, "-P", matchers.__file__, each.__name__, path, keys, text]
        printed = subprocess.check_output(command, env=WITHOUT_THIS_TREE if is_release else None)
        facts = json.loads(printed)
        print(
            f"| {each.__name__} | {facts['speed'] / 1e6:.2f} M characters/s | start-up {facts['start-up']:.1f} s | {facts['peak']:,.0f} MB | {facts['matches']:,} matches |"
        )


def calls(folder):
    compare_calls(folder, clusters(folder), matchers.OURS + matchers.PEERS[:3])


def two_million(folder):
    compare_calls(folder, titles(folder, 2_000_000), matchers.OURS[:1] + matchers.PEERS)


def compare_commands(folder, mode):
    use_cores(1)
    text = saved(folder / "raw.txt", read_text("raw/jaquad.txt.xz"))
    command = "gazetteer", "match", clusters(folder), text, "--mode", mode, "-o"
    before, after = folder / "release.jsonl", folder / "now.jsonl"
    measure(*command, after)  # may have kernels to compile
    old = measure(*command, before, program=release())
    new = measure(*command, after)
    print(
        f"{mode}: release {old}; now {new}; {old.seconds / new.seconds:.1f}x; same bytes: {filecmp.cmp(before, after, shallow=False)}"
    )


def command(folder):
    compare_commands(folder, "longest")


def other_modes(folder):
    """Only if named: the release takes over a minute."""
    compare_commands(folder, "aligned")
    compare_commands(folder, "all")


def ranks(folder):
    text = saved(folder / "raw.txt", read_text("raw/kyoto-wikipedia.txt.xz"))
    outputs = folder / "one.jsonl", folder / "two.jsonl"
    for mode in ("longest", "aligned"):
        usages = []
        for count, output in enumerate(outputs, 1):
            use_cores(count)
            options = "--mode", mode, "--ranks", count, "-o", output
            usages.append(measure("gazetteer", "match", clusters(folder), text, *options))
        one, two = usages
        print(
            f"{mode}: one rank {one}; two {two}; {one.seconds / two.seconds:.2f}x; same bytes: {filecmp.cmp(*outputs, shallow=False)}"
        )
    for output in outputs:
        output.unlink()


def long_line(folder):
    """10 MB with no line end and no full stop."""
    use_cores(1)
    text = read_text("raw/kyoto-wikipedia.txt.xz")[:5_000_000]
    text = text.translate(dict.fromkeys(map(ord, "\n。!?！？")))
    line = saved(folder / "line.txt", text.encode()[:10_000_000].decode(errors="ignore"))
    for mode in ("longest", "aligned", "all"):
        options = "--mode", mode, "-o", folder / "now.jsonl"
        print(f"{mode}: {measure('gazetteer', 'match', clusters(folder), line, *options)}")


if __name__ == "__main__":
    run_steps(
        [calls, two_million, command, ranks, long_line]
        + [other_modes] * ("other_modes" in sys.argv)
    )
