"""A gazetteer of two million entries: size, opening, and matching beside spaCy's PhraseMatcher."""

import random
import tempfile
from pathlib import Path

import gazetteer
from benchmarks.common import read_text, timed, use_one_core
from gazetteer.file import LABEL, write_gazetteer

ENTRIES = 2_000_000


def main():
    use_one_core()
    import spacy
    from spacy.matcher import PhraseMatcher

    titles = read_text("wikipedia/titles.txt.xz").split("\n")[:-1]
    chance, names = random.Random(0), dict.fromkeys(titles)
    while len(names) < ENTRIES:  # real titles, and pairs of them
        names[chance.choice(titles) + chance.choice(titles)] = None
    lines = read_text("raw/jsquad.txt.xz").split("\n")
    characters = sum(map(len, lines))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "big.gaz")
        labels = {LABEL: [str(index % 3000) for index in range(ENTRIES)]}
        building, entries = timed(write_gazetteer, path, list(names), labels, {})
        opening, loaded = timed(gazetteer.load, path)
        checking, _ = timed(loaded.get, "京都")
        print(f"{entries:,} entries, {path.stat().st_size / 1e6:.1f} MB, built in {building:.0f} s")
        print(
            f"open {opening * 1000:.2f} ms; first look-up, with checksums, {checking * 1000:.1f} ms"
        )
        for mode in ("longest", "aligned", "all"):
            seconds, _ = timed(lambda mode: [loaded.match(line, mode=mode) for line in lines], mode)
            print(f"{mode}: {characters / seconds:,.0f} characters/s")

    # spaCy gets only the real titles, which favours it: it tokenises every pattern as it loads.
    nlp = spacy.blank("ja")
    matcher = PhraseMatcher(nlp.vocab)
    loading, _ = timed(lambda: matcher.add("NAME", nlp.tokenizer.pipe(titles)))
    tokenising, documents = timed(lambda: list(nlp.pipe(lines)))
    matching, _ = timed(lambda: [matcher(document) for document in documents])
    print(
        f"PhraseMatcher, {len(titles):,} entries: loads in {loading:.0f} s; from text "
        f"{characters / (tokenising + matching):,.0f} characters/s, "
        f"from tokens {characters / matching:,.0f}"
    )


if __name__ == "__main__":
    main()
