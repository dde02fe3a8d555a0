"""The catalogue against the gold lists, and samples of it to read."""

import random
import re

import numpy as np

import meikan
from benchmarks.common import QUIET, clusters, data, measure, read_text, run_steps
from benchmarks.lists import JUDGED, TYPES, gold
from gazetteer.catalogue.file import GAZETTEER_NAME, read_catalogue
from gazetteer.gazetteer import open_file
from meikan_core.text.normalize import normalize

_GLUED = re.compile(
    r"(?<![平均同対高上中初劣優何])等$|(?<!その)(?<=.)他$|^[0-9]+\.\D|^(?:我々|是非|(?:連結)?子会社)\w\w"
)


def built(folder, name):
    if name == "raw":
        return clusters(folder).parent
    if not (folder / name / GAZETTEER_NAME).exists():
        measure("build", data(f"more-raw/{name}.txt.xz"), "-o", folder / name, **QUIET)
    return folder / name


def lists_of(folder, name):
    return read_catalogue(open_file(built(folder, name) / GAZETTEER_NAME))


def no_seeds(folder):
    """For each type, the share of the first fifty of its best list that the gold list has."""
    lists = lists_of(folder, "raw")
    firsts = [{normalize(member.name) for member in each.members[:JUDGED]} for each in lists]
    shares = [100 * max(len(names & gold()[kind]) for names in firsts) / JUDGED for kind in TYPES]
    print(f"{len(lists)} lists of {sum(len(each.members) for each in lists):,} names")
    print(
        f"{np.mean(shares):.1f}; {np.mean(shares[::2]):.1f} on the tuning half, {np.mean(shares[1::2]):.1f} on the other"
    )


def samples(folder):
    """The first twenty lists and forty random ones, for a person or a model to judge."""
    for name in ("edinet-business", "diet", "raw"):
        lists = lists_of(folder, name)
        print(f"{name}: {len(lists)} lists, {len({each.heading for each in lists})} headings")
        for each in [*lists[:20], *sorted(random.Random(0).sample(lists, 40))]:
            print(each.number, f"[{each.name}]", *(member.name for member in each.members[:20]))


def entries(folder):
    """Whether the entries of company reports are in their text, and free of affixes."""
    text = normalize(read_text("more-raw/edinet-business.txt.xz")).replace(" ", "")
    for file in ("clusters.gaz", GAZETTEER_NAME):
        names = sorted(
            {
                normalize(name)
                for name, _ in meikan.load(built(folder, "edinet-business") / file).items()
            }
        )
        table = [(name.replace(" ", ""), "name") for name in names]
        packed = meikan.gazetteer_from_table(table, output=folder / "packed.gaz", exact=True)
        found = {span.text for span in packed.match(text, mode="all")}
        absent = [name for name, _ in table if name not in found and name not in text]
        glued = list(filter(_GLUED.search, names))
        print(
            f"{file}: {len(absent)} of {len(names):,} not in the text, spaces aside: {absent[:20]}"
        )
        print(
            f"{len(glued) / len(names):.2%} with an affix glued on: {glued[:: len(glued) // 10 + 1]}"
        )
        print(*random.Random(0).sample(names, 200), sep=" | ")


if __name__ == "__main__":
    run_steps([no_seeds, samples, entries])
