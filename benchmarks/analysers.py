"""What a user dictionary does to real text: the names that it joins, and the words that it cuts.

    python -m benchmarks.analysers [PROGRAM...]

The names are those of the Japanese corpora's training parts. The text is their development parts.
With MEIKAN_RELEASE set, the release's exports are measured too.
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from benchmarks.common import BIN, JAPANESE, WITHOUT_THIS_TREE, corpus, release
from benchmarks.export_programs import kuromoji_words, mecab_words, sudachi_words
from benchmarks.exports import NOT_NAMES
from corpus import MeikanWarning
from meikan_core.formats.sources.corpus import read_corpus

PROGRAMS = {"mecab": mecab_words, "sudachi": sudachi_words, "kuromoji": kuromoji_words}


def spans_of(text, words):
    spans, end = {}, 0
    for surface, label in words:
        start = text.index(surface, end)
        end = start + len(surface)
        spans[start, end] = label
    return spans


def compare(sentences, listed, before, after):
    """A word is cut if a new edge lies inside it. Edges that the corpus marks do not count."""
    words = cut = others = mentions = entered = 0
    for sentence, old, new in zip(sentences, before, after, strict=True):
        old, new = spans_of(sentence.text, old), spans_of(sentence.text, new)
        marked = {at for each in sentence.entities for at in (each.start, each.end)}
        edges = {at for span in new for at in span} - marked
        ours = {at for (start, end), label in new.items() if label for at in range(start, end)}
        words += len(old)
        cut += sum(not edges.isdisjoint(range(start + 1, end)) for start, end in old)
        others += sum(span not in new and ours.isdisjoint(range(*span)) for span in old)
        for each in sentence.entities:
            if each.text in listed and any(each.start < start < each.end for start, _ in old):
                mentions += 1
                entered += ours.issuperset(range(each.start, each.end))
    return (
        f"of {words:,} words, {cut} cut and {others} others changed; "
        f"{entered / mentions:.1%} of {mentions:,} mentions that were in pieces are entries"
    )


def main():
    warnings.simplefilter("ignore", MeikanWarning)  # the corpora's few unusable annotations
    train, dev = (
        [each for name in JAPANESE for each in read_corpus(getattr(corpus(name), part))]
        for part in ("train", "dev")
    )
    spans = (span for each in train for span in each.named_entities)
    # The release's dictionary for Sudachi cannot be built if a name has a comma.
    listed = {s.text: s.label for s in spans if s.label not in NOT_NAMES and "," not in s.text}
    texts = [each.text for each in dev]
    versions = {"now": BIN / "meikan"}
    if "MEIKAN_RELEASE" in WITHOUT_THIS_TREE:
        versions["release"] = release()
    print(f"{len(listed):,} names")
    with tempfile.TemporaryDirectory() as folder:
        rows = Path(folder, "rows.csv")
        Path(folder, "names.tsv").write_text("".join(f"{n}\t{x}\n" for n, x in listed.items()))
        for target in sys.argv[1:] or PROGRAMS:
            before = list(PROGRAMS[target](texts, None))
            for version, meikan in versions.items():
                if (target, version) == ("kuromoji", "release"):
                    continue
                for command in (
                    "from-table names.tsv -o names.gaz",
                    f"export names.gaz --to {target} -o rows.csv",
                ):
                    options = {"cwd": folder, "env": WITHOUT_THIS_TREE, "capture_output": True}
                    subprocess.run([meikan, "gazetteer", *command.split()], check=True, **options)
                after = PROGRAMS[target](texts, rows)
                print(f"{target:9}{version:8}", compare(dev, listed, before, after))


if __name__ == "__main__":
    main()
