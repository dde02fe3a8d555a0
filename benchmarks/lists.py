"""Growing lists from five seeds, beside word2vec and the release.

The 42 types are in alphabetical order. Settings were chosen on the first, third, and so on.
"""

import subprocess
from collections import defaultdict
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import meikan
from benchmarks.common import clusters, data, measure, read_text, run_steps
from benchmarks.word2vec import build_word2vec
from gazetteer.gazetteer import open_file
from gazetteer.growing.profiles import FILE_NAME, Profiles
from gazetteer.growing.ranking import WEIGHTS, Ranker, standing
from gazetteer.growing.signals import Signals, compare
from meikan.nouns import open_groups
from meikan_core.text.morphology import analyse

COMMON, SEED_POOL, SEEDS, JUDGED, DRAWS = 200_000, 30, 5, 50, 5
TYPES = """
    athlete battle buddhist_monk castle chemical_element clan classical_text company county
    court_noble deity disease feudal_domain film_director food government_agency imperial_prince
    imperial_princess island language law listed_company manga_artist mountain musician noble_house
    organization painter periodical person politician product publisher river shrine station street
    temple town waka_poet work writer
""".split()  # noqa: SIM905
"""Those with 55 or more members among the commonest nouns of the release's build."""
COMPLETE = "chemical_element listed_company prefecture station town us_state village ward".split()  # noqa: SIM905
SMALL_AND_COMPLETE = ["prefecture", "village"]
"""Confidence is fitted on these too, since the tuning half has few lists that end."""
FROM_WIKIPEDIA = {"leads", "juman-wikipedia"}


@cache
def ranker_of(folder):
    return Ranker(open_groups(clusters(folder).parent).text)


@cache
def profiles(folder):
    return Profiles.load(clusters(folder).with_name(FILE_NAME))


@cache
def gold(without_wikipedia=False):
    types = defaultdict(set)
    for line in read_text("lists/gold.tsv.xz").splitlines():
        name, kind, sources = line.split("\t")
        if not (without_wikipedia and set(sources.split(",")) <= FROM_WIKIPEDIA):
            types[kind].add(name)
    return types


def members(folder, names):
    rows = profiles(folder).rows
    return sorted((name for name in names if rows.get(name, COMMON) < COMMON), key=rows.get)


def trials(folder, kind, types=None):
    pool = members(folder, (types or gold())[kind])[:SEED_POOL]
    draws = (np.random.default_rng([draw, *kind.encode()]) for draw in range(DRAWS))
    return [chance.choice(pool, min(SEEDS, len(pool)), replace=False).tolist() for chance in draws]


def measured_types(folder, types=None):
    types = types or gold()
    return [kind for kind in TYPES if len(members(folder, types[kind])) >= SEED_POOL]


def score(folder, name, grow, types=None):
    """`grow(seeds)` gives new names, best first."""
    types, tuned = types or gold(), TYPES[::2]
    shares = {
        kind: 100 * np.mean([
            len(types[kind].intersection(grow(seeds)[:JUDGED])) / JUDGED
            for seeds in trials(folder, kind, types)
        ])
        for kind in measured_types(folder, types)
    }  # fmt: skip
    halves = [[p for kind, p in shares.items() if (kind in tuned) == half] for half in (1, 0)]
    print(
        f"{name}: {np.mean([*shares.values()]):.1f} over {len(shares)} types; "
        f"{np.mean(halves[0]):.1f} on the tuning half, {np.mean(halves[1]):.1f} on the other"
    )
    return shares


def grown(ranker, seeds, size=JUDGED, least=None, wrong=()):
    return [each.name for each in ranker.grow({"": seeds}, {"": wrong}, size, least)[""]]


def precision(folder):
    ranker = ranker_of(folder)
    shares = score(folder, "the build's folder", lambda seeds: grown(ranker, seeds))
    print(", ".join(f"{kind} {share:.0f}" for kind, share in shares.items()))
    alone = Ranker(open_groups(folder / "built/model-256.h5").text)
    score(folder, "its first model alone", lambda seeds: grown(alone, seeds))


def fit(folder):
    """The ranker's constants, from the tuning half."""
    ranker, kinds, signals, answers = ranker_of(folder), TYPES[::2] + SMALL_AND_COMPLETE, [], []
    for kind in kinds:
        for names in trials(folder, kind):
            candidates = ranker.shortlist(seeds := ranker.seeds(names), names, 1500)
            signals.append(np.array(compare(seeds, candidates)).T)
            answers.append([name in gold()[kind] for name in candidates.names])
    signals, answers = np.array(signals), np.array(answers)
    tuning = slice(len(TYPES[::2]) * DRAWS)
    weights = _fit_weights(signals[tuning], answers[tuning])
    print({name: round(w, 2) for name, w in zip(Signals._fields, weights.tolist(), strict=True)})
    print(
        "calibration, given today's weights:",
        _calibrate(signals * WEIGHTS, answers, kinds).round(2),
    )


def _fit_weights(signals, answers):
    """Logistic regression with an intercept for each trial, so that only the order counts."""
    spread = signals.std(axis=(0, 1)) + 1e-9
    centred, size = (signals - signals.mean(axis=1, keepdims=True)) / spread, len(spread)

    def loss(values):
        weights, scale = values[:size], len(answers) * JUDGED
        scores = centred @ weights + 5 * values[size:, None]
        errors = (expit(scores) - answers) / scale
        total = (
            np.logaddexp(0, scores) - answers * scores
        ).sum() / scale + 0.15 * weights @ weights
        slopes = np.tensordot(errors, centred, 2) + 0.3 * weights, 5 * errors.sum(axis=1)
        return total, np.concatenate(slopes)

    return (
        minimize(loss, np.zeros(size + len(answers)), jac=True, method="L-BFGS-B").x[:size] / spread
    )


def _calibrate(weighted, answers, kinds):
    """A partial gold list has only some share of the right names, which is fitted for each."""
    orders = np.argsort(-weighted.sum(axis=2), axis=1)[:, :1000]
    facts = np.array(
        [standing(w[o].T, w[o].sum(axis=1)) for w, o in zip(weighted, orders, strict=True)]
    )
    answers, is_complete = np.take_along_axis(answers, orders, 1), np.isin(kinds, COMPLETE)
    size, importance = facts.shape[2], np.where(is_complete, 5, 1).repeat(DRAWS)[:, None]

    def loss(values):
        shares = np.where(is_complete, 0.97, expit(values[size:])).repeat(DRAWS)[:, None]
        chances = np.clip(shares * expit(facts @ values[:size]), 1e-6, 1 - 1e-6)
        return -(importance * np.log(np.where(answers, chances, 1 - chances))).mean()

    return minimize(loss, np.zeros(size + len(kinds)), method="L-BFGS-B").x[:size]


def peer(folder):
    """word2vec with each of the commonest nouns as the mean of its words."""
    from gensim.models import KeyedVectors

    if not (folder / "word2vec.kv").exists():
        build_word2vec(folder)
    vectors, nouns = KeyedVectors.load(str(folder / "word2vec.kv")), profiles(folder).nouns[:COMMON]
    words = ([word.surface for word in analyse(noun).words] for noun in nouns)
    table = np.array([vectors.get_mean_vector(each or [""], post_normalize=True) for each in words])

    def grow(seeds):
        rows = [profiles(folder).rows[seed] for seed in seeds]
        likeness = np.nan_to_num(table @ table[rows].mean(axis=0))
        likeness[rows] = -1
        best = np.argpartition(-likeness, JUDGED)[:JUDGED]
        return [nouns[row] for row in best]

    score(folder, "word2vec", grow)


def confidence(folder):
    ranker, tuned = ranker_of(folder), TYPES[::2] + SMALL_AND_COMPLETE
    found = [
        (kind, each.confidence, each.name in gold()[kind])
        for kind in COMPLETE
        for seeds in trials(folder, kind)
        for each in ranker.grow({kind: seeds}, {}, None, 0.3)[kind]
    ]
    for low, high in ((0.7, 2), (0.9, 2), (0.7, 0.9), (0.5, 0.7), (0.3, 0.5)):
        band = [(kind, is_right) for kind, sure, is_right in found if low <= sure < high]
        print(f"from {low}: {_share([r for _, r in band])}", end="; ")
        print(f"not tuned on: {_share([r for kind, r in band if kind not in tuned])}")
        print("   ", {kind: _share([r for k, r in band if k == kind]) for kind in COMPLETE})


def _share(verdicts):
    return f"{np.mean(verdicts):.1%} of {len(verdicts)}" if verdicts else "none"


def verdicts(folder):
    """After the first twenty names have been judged by the gold list: the next fifty."""
    ranker, shares = ranker_of(folder), defaultdict(list)
    for kind in measured_types(folder)[1::2]:
        for seeds in trials(folder, kind):
            first = grown(ranker, seeds, 20)
            right = [name for name in first if name in gold()[kind]]
            wrong = [name for name in first if name not in right]
            ways = {
                "none": (seeds, []),
                "right": (seeds + right, []),
                "both": (seeds + right, wrong),
            }
            for way, (given, rejected) in ways.items():
                names = [n for n in grown(ranker, given, 70, None, rejected) if n not in first]
                shares[way].append(len(gold()[kind].intersection(names[:JUDGED])) / JUDGED)
    print({way: f"{np.mean(each):.1%}" for way, each in shares.items()})


def wikipedia(folder):
    """Judged only on the gold names that have a source other than Wikipedia's definitions."""
    known = meikan.gazetteer_from_table(
        data("wikipedia/juman-hypernyms.tsv.xz"), output=folder / "hypernyms.gaz"
    )
    for name, others in (("without", []), ("with hypernyms", [open_file(known)])):
        ranker = Ranker(open_groups(folder / "built", others).text)
        score(folder, name, lambda seeds: grown(ranker, seeds), gold(True))  # noqa: B023


EXAMPLE = {
    "COMPANY": "ソニー トヨタ自動車 日立製作所 伊藤忠商事 三菱電機",
    "BANK": "みずほ銀行 三井住友銀行 りそな銀行 横浜銀行 静岡銀行",
    "LAW": "会社法 金融商品取引法 建築基準法 食品衛生法 独占禁止法",
}


def example(folder):
    reports = [data(f"more-raw/edinet-{part}.txt.xz") for part in ("business", "reports")]
    print(measure("build", *reports, "-o", folder / "reports", stderr=subprocess.DEVNULL))
    rows = (f"{name}\t{label}\n" for label, names in EXAMPLE.items() for name in names.split())
    (folder / "seeds.tsv").write_text("".join(rows))
    arguments = folder / "reports", folder / "seeds.tsv", "-o", folder / "names.gaz"
    print(measure("gazetteer", "from-seeds", *arguments))


if __name__ == "__main__":
    run_steps([precision, peer, confidence, verdicts, wikipedia, example, fit])
