"""`extract --neighbours`: speed beside MeCab, memory, the serial share, and kills."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress

import fugashi
import psutil

from benchmarks.common import (
    BIN,
    QUIET,
    data,
    measure,
    peak_megabytes,
    release,
    run_steps,
    timed,
)
from meikan_core.reading.lines import read_blocks
from meikan_core.runtime.storage.files import list_files


def plain(folder, *sets, every=1):
    """One uncompressed file of every so many documents' worth of lines."""
    path = folder / f"{'+'.join(sets)}-{every}.txt"
    if not path.exists():
        with path.open("w") as out:
            for file in list_files(list(map(data, sets))):
                lines = "".join(block for _, block in read_blocks(file)).split("\n")
                for start in range(0, len(lines), 100 * every):
                    out.writelines(f"{line}\n" for line in lines[start : start + 100])
    return path


def speed(folder):
    text, output, cores = plain(folder, "raw"), folder / "deps.tsv.gz", os.sched_getaffinity(0)
    lines, parse = text.read_text().split("\n"), fugashi.Tagger("-Owakati").parse
    characters, command = sum(map(len, lines)), ("extract", "-o", output, "--neighbours")
    measure(*command, plain(folder, "raw", every=100), **QUIET)  # compiles the kernels
    os.sched_setaffinity(0, {max(cores)})
    before, _ = timed(lambda: sum(len(parse(line)) for line in lines))
    one, written = measure(*command, text, **QUIET), output.read_bytes()
    after, _ = timed(lambda: sum(len(parse(line)) for line in lines))
    os.sched_setaffinity(0, cores)
    two, mecab = measure(*command, text, "--ranks", 2, **QUIET), (before + after) / 2
    print(
        f"MeCab -Owakati: {before:.1f} s before and {after:.1f} s after, {characters / mecab:,.0f} characters/s"
    )
    print(
        f"one core: {one}, {characters / one.seconds:,.0f} characters/s, {mecab / one.seconds:.2f} of MeCab"
    )
    print(
        f"two ranks: {two}, {one.seconds / two.seconds:.2f}x; same bytes: {output.read_bytes() == written}"
    )


def against_release(folder):
    command = "extract", data("raw"), "--neighbours", "--ranks", 2, "-o"
    old = measure(*command, folder / "release.tsv.gz", program=release(), **QUIET)
    new = measure(*command, folder / "deps.tsv.gz", **QUIET)
    print(f"release: {old}; now: {new}; {old.seconds / new.seconds:.1f}x")


def _watched(*arguments):
    """Run on two ranks; return the seconds in which none, one and both were busy, and the peak MB."""
    job = psutil.Popen([BIN / "meikan", *map(str, arguments), "--ranks", "2"])
    busy, used, peak, then = [0.0, 0.0, 0.0], {}, 0, time.monotonic()
    while job.poll() is None:
        time.sleep(0.2)
        step, then = time.monotonic() - then, time.monotonic()
        working = 0
        with suppress(psutil.Error, OSError, IndexError):
            for rank in (
                each for each in job.children(recursive=True) if each.cmdline()[1:2] == ["-P"]
            ):
                now = sum(rank.cpu_times()[:2])
                working += now - used.get(rank.pid, 0) > step / 2
                used[rank.pid] = now
                peak = max(peak, peak_megabytes(rank.pid))
        busy[working] += step
    return busy, peak


def scale(folder):
    options = "-o", folder / "all.tsv.gz", "--neighbours"
    _, tenth = _watched("extract", plain(folder, "raw", "more-raw", every=10), *options)
    (idle, alone, both), peak = _watched("extract", data("raw"), data("more-raw"), *options)
    total, serial = idle + alone + both, idle + alone
    print(f"peak of a rank: {tenth:,.0f} MB on a tenth, {peak:,.0f} MB on all")
    print(f"{total:.0f} s: {alone / total:.1%} with one rank working, {idle / total:.1%} with none")
    for ranks in (64, 1024):  # from 16 ranks on, the root only answers
        seconds = serial + 2 * both / (ranks - 1)
        print(
            f"projected on {ranks} ranks: {seconds:.1f} s, {(serial + 2 * both) / seconds:.0f}x one"
        )


def kills(folder):
    """Each round is killed once, at a random moment, and resumed on two ranks."""
    text, output, chance = plain(folder, "raw", every=4), folder / "killed.tsv.gz", random.Random(0)
    command = "extract", text, "-o", output, "--neighbours", "--resume", "--ranks"
    whole = {ranks: measure(*command, ranks, **QUIET).seconds for ranks in (1, 2)}
    expected = output.read_bytes()
    for ranks in (2, 1, 2, 2, 2) * 2:
        output.unlink()
        job = subprocess.Popen([BIN / "meikan", *map(str, command), str(ranks)], **QUIET)
        time.sleep(moment := chance.uniform(0.1, 0.95) * whole[ranks])
        job.send_signal(signal.SIGKILL)
        job.wait()
        rest = measure(*command, 2, **QUIET).seconds
        lost = moment - (1 - rest / whole[2]) * whole[ranks]
        left = list(folder.glob(f".{output.name}*"))
        print(
            f"{ranks} rank(s), killed at {moment:.1f} s with status {job.returncode}: lost {lost:.1f} s, same bytes: {output.read_bytes() == expected}, left: {left}"
        )


if __name__ == "__main__":
    run_steps([speed, against_release, scale, kills])
