"""`variants.tsv` of a build of raw/, against the Sudachi synonym dictionary.

Settings were chosen on the groups with even numbers.
"""

from collections import defaultdict

import numpy as np

from benchmarks.common import clusters, read_text, run_steps
from benchmarks.lists import profiles
from gazetteer.variants.file import FILE_NAME, read_variants

LEAST_COUNT = 5


def links(folder):
    variants = read_variants(clusters(folder).with_name(FILE_NAME))
    canonical, known = {each.variant: each.name for each in variants}, profiles(folder)
    groups, lexemes = defaultdict(set), defaultdict(list)
    for line in read_text("lists/variants.tsv.xz").splitlines()[1:]:
        word, group, lexeme, kind, _ = line.split("\t")
        groups[word].add(int(group))
        if word in known.rows and known.counts[known.rows[word]] >= LEAST_COUNT:
            lexemes[int(group), lexeme].append((canonical.get(word, word), kind))
    for title, halves in (("all", (0, 1)), ("tuned on", (0,)), ("the others", (1,))):
        judged = [
            bool(groups[variant] & groups[name])
            for variant, name in canonical.items()
            if groups[variant] and groups[name] and min(groups[variant]) % 2 in halves
        ]
        print(f"{title}: {np.mean(judged):.1%} of {len(judged)} links right", end="")
        for kinds in (["spelling"], ["abbreviation", "acronym"]):
            joined = [
                main == other
                for (group, _), forms in lexemes.items()
                for main, kind in forms
                for other, other_kind in forms
                if group % 2 in halves and kind == "main" and other_kind in kinds
            ]
            print(f"; {np.mean(joined):.1%} of {len(joined)} {kinds[0]}s found", end="")
        print()


if __name__ == "__main__":
    run_steps([links])
