"""How many marked names `extract --neighbours` finds as nouns; and training the shipped model."""

import re

import meikan
from benchmarks.common import QUIET, data, measure, read_text, release, run_steps
from meikan_core.extraction.boundaries.model import SHIPPED_WEIGHTS, save_weights
from meikan_core.extraction.boundaries.train import NOT_NAMES, train_boundaries
from meikan_core.extraction.table import read_dependencies
from meikan_core.formats.sources.corpus import read_corpus
from meikan_core.text.normalize import normalize


def nouns_of(table):
    return {
        line.split("\t")[0] for block in read_dependencies(table) for line in block.splitlines()
    }


def recall(folder):
    for corpus in ("wac", "kwdlc", "stockmark"):
        sentences, text = list(read_corpus([data(f"ner/{corpus}.dev.*")])), folder / "dev.txt"
        text.write_text("".join(f"{each.text}\n" for each in sentences))
        spans = (span for each in sentences for span in each.entities)
        names = {normalize(span.text) for span in spans if span.label not in NOT_NAMES}
        measure("extract", text, "-o", folder / "old", "--neighbours", program=release(), **QUIET)
        meikan.extract(text, output=folder / "new", neighbours=True)
        old, new = nouns_of(folder / "old"), nouns_of(folder / "new")
        print(
            f"{corpus}: {len(names & new) / len(names):.1%} of {len(names)} names (release "
            f"{len(names & old) / len(names):.1%}), with {len(new) / len(old):.3f} times the nouns"
        )


def train(folder):
    """Titles in katakana alone are one word, and most of those with hiragana are no names."""
    titles = (line.partition(" (")[0] for line in read_text("wikipedia/titles.txt.xz").splitlines())
    usable = [
        title
        for title in titles
        if len(title) > 3
        and re.search("[一-鿿]$", title)
        and not re.search("[ぁ-ん0-9]|一覧", title)
    ]
    corpora = (read_corpus([data(f"ner/{name}.train.*")]) for name in ("wac", "stockmark"))
    sentences = [sentence for corpus in corpora for sentence in corpus]
    save_weights(train_boundaries(sentences, usable), folder / SHIPPED_WEIGHTS.name)


if __name__ == "__main__":
    run_steps([recall, train])
