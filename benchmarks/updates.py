"""`build --update` beside building everything again."""

import csv
import random
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from itertools import accumulate

import numpy as np
import psutil

import meikan
from benchmarks import lists
from benchmarks.common import (
    BIN,
    QUIET,
    compare,
    corpus,
    data,
    measure,
    read_text,
    run_steps,
    tagged,
)
from gazetteer.growing.ranking import Ranker
from meikan.nouns import open_groups
from meikan_core.text.normalize import normalize
from ner.training import train_on

KILLS, KILLED_CHARACTERS = 20, 1_000_000


def _slices(folder, name, count, characters=None):
    """Files of about equal length, of whole documents in their order."""
    documents = read_text(f"more-raw/{name}.*")[:characters].split("\n\n")
    ends, parts = list(accumulate(map(len, documents))), [[] for _ in range(count)]
    for document, end in zip(documents, ends, strict=True):
        parts[min(end * count // ends[-1], count - 1)].append(f"{document}\n\n")
    paths = [folder / f"{name}-{at + 1}-of-{count}.txt" for at in range(count)]
    for path, part in zip(paths, parts, strict=True):
        path.write_text("".join(part), encoding="utf-8")
    return paths


def _build(texts, output, *flags):
    if not flags:
        shutil.rmtree(output, ignore_errors=True)
    arguments = "build", *texts, "-o", output, "--ranks", 2, *flags
    return measure(*arguments, stdout=subprocess.DEVNULL, **QUIET).seconds


def _homes(built):
    return {m.name: each.number for each in meikan.load(built).lists for m in each.members}


def _kept(before, after):
    return f"{np.mean([after.get(name) == value for name, value in before.items()]):.1%}"


def _megabytes(built):
    return sum(path.stat().st_size for path in built.rglob("*")) / 1e6


def a_tenth_more(folder, names=("edinet-reports", "diet")):
    for name in names:
        *old, new = _slices(folder, name, 11)
        _build(old, built := folder / f"{name}-updated")
        homes, classes = _homes(built), dict(meikan.load(built).clusters.items())
        updating, fresh = _build([new], built, "--update"), _build([*old, new], folder / name)
        print(
            f"{name}: {updating:.1f} s against {fresh:.1f} s, {updating / fresh:.2f}; "
            f"{_kept(homes, _homes(built))} of the names keep their list, "
            f"{_kept(classes, dict(meikan.load(built).clusters.items()))} of the nouns their class"
        )


def ten_slices(folder):
    slices, built, whole = _slices(folder, "diet", 10), folder / "diet-slices", folder / "diet"
    for at, text in enumerate(slices):
        homes = _homes(built) if at else {}
        seconds = _build([text], built, *["--update"] * (at > 0))
        print(
            f"slice {at + 1}: {seconds:.1f} s, {_megabytes(built):.0f} MB, "
            f"{len(meikan.load(built).lists)} lists of {len(_homes(built)):,} names"
            + (f", {_kept(homes, _homes(built))} in the list that they had" if at else "")
        )
    if not whole.exists():
        _build(slices, whole)
    print(f"one build: {_megabytes(whole):.0f} MB, {len(_homes(whole)):,} names")
    with (built / "new-names.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in list(csv.DictReader(file))[:20]:
            print(*(row[title] for title in ("name", "list name", "before", "now")), sep=" | ")


def grown(folder):
    """After `ten_slices`. Seeds are drawn as in `benchmarks.lists`, and both builds get the same."""
    rankers = {name: Ranker(open_groups(folder / name).text) for name in ("diet", "diet-slices")}
    rows, shares = open_groups(folder / "diet").text.profiles.rows, {name: {} for name in rankers}
    for kind, names in lists.gold().items():
        common = sorted(
            (e for e in names if rows.get(e, lists.COMMON) < lists.COMMON), key=rows.get
        )
        for draw in range(lists.DRAWS if len(common) >= 55 else 0):
            seeds = random.Random(f"{kind} {draw}").sample(common[: lists.SEED_POOL], lists.SEEDS)
            for name, ranker in rankers.items():
                found = names.intersection(lists.grown(ranker, seeds))
                shares[name].setdefault(kind, []).append(100 * len(found) / lists.JUDGED)
    for name, of_kinds in shares.items():
        print(f"{name}: {np.mean([*of_kinds.values()]):.1f} over {len(of_kinds)} types")


def tagger(folder):
    """Trained with the gazetteer of 2010 and 2011, and given that with 2012 added."""
    _build([data(f"raw/livedoor-{year}.*") for year in (2010, 2011)], built := folder / "livedoor")
    shutil.copy(built / "clusters.gaz", early := folder / "early.gaz")
    _build([data("raw/livedoor-2012.*")], built, "--update")
    for name in ("wac", "stockmark", "kwdlc"):
        train, dev = corpus(name).sentences
        before = train_on(train, "crf", [early], options={})
        after = meikan.refresh(
            before, gazetteers=built / "clusters.gaz", output=folder / "late.ner"
        )
        print(f"{name} dev: {compare(tagged(before, dev), tagged(after, dev))}")
    known = meikan.load(early)
    lines = read_text("raw/livedoor-2012.*").splitlines()
    # No gold labels exist for this text. The public lists say which of its nouns are names.
    gold = set().union(
        *(lists.gold()[kind] for kind in ("person", "company", "organization", "product", "work"))
    )
    new = {name for name, _ in meikan.load(built).clusters.items() if name not in known}
    new = {name for name in map(normalize, new) if name in gold and len(name) > 2}
    for name, each in (("early", before), ("refreshed", after)):
        found = {normalize(span.text) for spans in each.tag_many(lines) for span in spans}
        print(f"{name}: finds {len(found & new):,} of {len(new):,} listed names that only 2012 has")


def kills(folder):
    """SIGKILL at any moment of an update. The folder must be the old build or the new one."""
    old, new = _slices(folder, "diet", 2, KILLED_CHARACTERS)
    _build([old], first := folder / "unkilled")
    shutil.rmtree(done := folder / "finished", ignore_errors=True)
    seconds = _build([new], shutil.copytree(first, done), "--update")
    states, chance, outcomes = {"old": _state(first), "new": _state(done)}, random.Random(0), []
    for kill in range(KILLS):
        shutil.rmtree(built := folder / "killed", ignore_errors=True)
        shutil.copytree(first, built)
        _kill_update(new, built, seconds * (kill + chance.random()) / KILLS)
        outcomes.append(
            next((name for name, each in states.items() if each == _state(built)), "lost")
        )
        _build([new], built, "--update")
        outcomes[-1] += (
            "" if _state(built) == states["new"] else ", and not finished by the next run"
        )
    print({each: outcomes.count(each) for each in sorted(set(outcomes))})


def _kill_update(text, built, seconds):
    command = BIN / "meikan", "build", text, "-o", built, "--update", "--ranks", "2"
    job = psutil.Popen(command, stdout=subprocess.DEVNULL, **QUIET)
    time.sleep(seconds)
    with suppress(psutil.Error):
        for process in [job, *job.children(recursive=True)]:
            with suppress(psutil.Error):
                process.send_signal(signal.SIGKILL)
    job.wait()


def _state(built):
    meikan.load(built)
    files = (path for path in built.iterdir() if path.is_file() and path.suffix != ".html")
    return {path.name: path.read_bytes() for path in files}


if __name__ == "__main__":
    run_steps([a_tenth_more, ten_slices, grown, tagger, kills])
