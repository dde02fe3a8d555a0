"""Each export in its own program: of 400 real names, how many does it find in their sentences?

    python -m benchmarks.exports [PROGRAM...]

A name is found when the program gives exactly its span and its label. With MEIKAN_RELEASE set, the
release's exports are measured too.
"""

import os
import random
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from benchmarks.common import BIN, JAPANESE, corpus, release
from benchmarks.export_programs import PROGRAMS, Trial
from corpus import MeikanWarning
from gazetteer.file import key_of
from meikan_core.formats.sources.corpus import read_corpus

NAMES = 400
NOT_NAMES = {"DATE", "TIME", "MONEY", "PERCENT"}


def sample(corpora, part, seed):
    """Different names, each with a sentence in which the corpus marks it."""
    mentions = [
        (sentence, span)
        for name in corpora
        for sentence in read_corpus(getattr(corpus(name), part))
        for span in sentence.named_entities
        if span.label not in NOT_NAMES
    ]
    chance = random.Random(seed)
    chance.shuffle(mentions)
    distinct = {key_of(span.text): (sentence, span) for sentence, span in mentions}
    return chance.sample(list(distinct.values()), NAMES)


def trial(folder, language, mentions, meikan):
    folder.mkdir()
    (folder / "names.tsv").write_text("".join(f"{s.text}\t{s.label}\n" for _, s in mentions))
    # The release must not find this tree's packages.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" or meikan.parent == BIN}

    def run(*arguments):
        options = {"cwd": folder, "env": environment, "capture_output": True}
        subprocess.run([meikan, *arguments], check=True, **options)

    run("gazetteer", "from-table", "names.tsv", "-o", "names.gaz", "--no-header")
    return Trial(
        folder,
        language,
        [sentence for sentence, _ in mentions],
        run,
        ["--keep-known"] * (meikan.parent == BIN),
    )


def outcome(span, found, cuts):
    if (span.start, span.end, span.label) in found:
        return "found"
    if len(key_of(span.text)) == 1:
        return "one character"
    if any(start < span.end and span.start < end for start, end, _ in found):
        return "lost to another listed name"
    return "cut otherwise" if {span.start, span.end} <= cuts else "ends inside a token"


def main():
    warnings.simplefilter("ignore", MeikanWarning)  # the corpora's few unusable annotations
    versions = {"now": BIN / "meikan"}
    if "MEIKAN_RELEASE" in os.environ:
        versions["release"] = release()
    for language, corpora in ("ja", JAPANESE), ("en", ["english"]):
        mentions = sample(corpora, "train", seed=0)
        with tempfile.TemporaryDirectory() as folder:
            trials = {v: trial(Path(folder, v), language, mentions, m) for v, m in versions.items()}
            for program in sys.argv[1:] or PROGRAMS:
                for version, each in trials.items():
                    print(f"{program:10} {language} {version:8}", summary(program, each, mentions))


def summary(program, trial, mentions):
    try:
        results = list(PROGRAMS[program](trial))
    except (ImportError, FileNotFoundError) as missing:
        return f"not run: {missing}"
    counts = Counter(
        outcome(span, *result) for (_, span), result in zip(mentions, results, strict=True)
    )
    share = 100 * counts.pop("found", 0) / len(mentions)
    return f"{share:6.2f}%  " + ", ".join(f"{n} {why}" for why, n in counts.most_common())


if __name__ == "__main__":
    main()
