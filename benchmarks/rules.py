"""The paper's four expectations on dev."""

from dataclasses import replace
from functools import partial

from benchmarks.common import (
    characters_a_second,
    clusters,
    corpus,
    f1,
    read_text,
    run_steps,
    use_one_core,
)
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize
from ner.taggers.combined import combine
from ner.taggers.rules.review import filter_rules
from ner.taggers.rules.syntax import quote
from ner.training import train_on


def _as_written(tagger):
    return type(tagger)(tagger.setup, replace(tagger.options, mode="deterministic"), tagger.state)


def _expectations_on(folder, name):
    (train, dev), lines = corpus(name).sentences, []

    def show(title, tagger):
        scores = f1(tagger, dev)
        numeric = {label: scores["labels"].get(label) for label in ("DATE", "MONEY", "PERCENT")}
        detail = ", ".join(
            f"{label} {each['f1']:.1f} of {each['gold']}" for label, each in numeric.items() if each
        )
        lines.append(f"{name} {title}: {scores['f1']:.1f} ({detail})")

    for source in ("written", "induced"):
        tagger = train_on(train, "rules", options={"rules": source}, paper=True)
        show(f"{len(tagger.rule_file.rules):,} {source}, deterministic", _as_written(tagger))
        show(f"{source}, probabilistic", tagger)
    for gazetteers in ([], [clusters(folder)]):
        members = [
            train_on(train, model, gazetteers, options={}, paper=True)
            for model in ("rules", "tree")
        ]
        for tagger in (*members, combine(members)):
            show(f"{tagger.name}, {len(gazetteers)} gazetteers", tagger)
    return "\n".join(lines)


def expectations(folder):
    print(*parallel_map(partial(_expectations_on, folder), ["wac", "kwdlc"]), sep="\n")


def sweep(folder):
    """Induced rules, filtered by entropy and then used as written."""
    for name in ("wac", "kwdlc"):
        train, dev = corpus(name).sentences
        tagger = train_on(train, "rules", options={"rules": "induced", "mode": "deterministic"})
        for entropy in (0.5, 0.75, 1, 1.1, 1.25, 1.5):
            text, kept = filter_rules(tagger, entropy, retag=False)
            state = tagger.state | {"rules": text}  # deterministic rules read no counts
            filtered = type(tagger)(tagger.setup, tagger.options, state)
            print(f"{name}, {kept:,} rules up to {entropy} bits: {f1(filtered, dev)['f1']:.1f}")


def speed(folder):
    """Suffix rules over the nouns of other text, in the order in which they first occur there."""
    use_one_core()
    words = analyse(normalize(read_text("raw/jaquad.txt.xz")[:1_500_000])).words
    nouns = list(dict.fromkeys(word.surface for word in words if word.is_nominal))
    lines, train = read_text("raw/jsquad.txt.xz")[:100_000].split("\n"), corpus("wac").sentences[0]
    for count in (300, 3000, 30_000):
        rules = [f"r: <PERSON> [pos=名詞]+ </PERSON> {quote(noun)}\n" for noun in nouns[:count]]
        (folder / "many.rules").write_text("".join(rules))
        tagger = train_on(train[::10], "rules", options={"rules": folder / "many.rules"})
        print(f"{len(rules):,} rules: {characters_a_second(tagger, lines):,.0f} characters/s")


if __name__ == "__main__":
    run_steps([expectations, sweep, speed])
