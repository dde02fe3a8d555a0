import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meikan
from cluster.classes import posteriors
from cluster.model import NOUNS
from corpus import MeikanError, MeikanWarning
from gazetteer.growing.lists import grown_names
from gazetteer.growing.profiles import Profiles
from meikan.nouns import open_profiles
from tests.gazetteer.generated_text import PLACES
from tests.support import FIXTURES, hard_text, make_gazetteer, run

FOODS = ["寿司", "蕎麦", "天麩羅", "饂飩", "味噌", "豆腐", "納豆", "煎餅", "饅頭", "羊羹"]
STATIONS, BANKS = ([place + ending for place in PLACES] for ending in ("駅", "銀行"))
USES = [
    (STATIONS, ["で\t降りる", "に\t停まる", "を\t発車する", "の\tホーム"], "駅"),
    (BANKS, ["が\t融資する", "から\t借りる", "の\t頭取", "に\t預ける"], "銀行"),
    (FOODS, ["を\t食べる", "を\t作る", "という\t和食", "などの\t和食"], ""),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run whose model lacks 金沢駅, which the text has once."""
    folder = tmp_path_factory.mktemp("grown")
    rows = [
        f"{name}\t{use}\t{40 - at}\n"
        for names, uses, _ in USES
        for at, name in enumerate(names)
        for use in uses
    ]
    (folder / "table").write_text("".join(rows) + "金沢駅\tで\t降りる\t1\n")
    (folder / "r.toml").write_text(
        "[cluster]\nclasses = 3\nnouns = 34\nrestarts = 4\ndependencies = 'table'\n"
    )
    meikan.run(folder / "r.toml", output=folder)
    (folder / "deps.tsv.gz").write_bytes(gzip.compress((folder / "table").read_bytes()))
    return folder


@pytest.fixture
def grow(folder, write, tmp_path):
    def grow(seeds, source=folder, **options):
        output = tmp_path / "grown.gaz"
        names = meikan.gazetteer_from_seeds(source, write("seeds", seeds), output=output, **options)
        return {each.name: each for each in grown_names(names)}

    return grow


def names_of(listed, label):
    return {name for name, each in listed.items() if each.label == label}


def test_lists_hold_their_types_rare_names_too_and_say_why(grow):
    listed = grow("青森駅\t駅\n秋田駅\t駅\n寿司\t食品\n蕎麦\t食品\n", size=8)
    assert names_of(listed, "食品") == set(FOODS)
    assert len(names_of(listed, "駅") & set(STATIONS)) == 10
    assert "〜で降りる" in listed["盛岡駅"].contexts
    ranked = [each for each in listed.values() if each.label == "駅"]
    assert [each.rank for each in ranked] == [0, 0, *range(1, 9)]
    assert sorted((each.confidence for each in ranked), reverse=True) == [
        e.confidence for e in ranked
    ]
    assert names_of(grow("青森駅\t駅\n秋田駅\t駅\n", size=11), "駅") == {*STATIONS, "金沢駅"}


def test_a_model_alone_grows_lists(grow, folder):
    assert set(grow("寿司\n蕎麦\n", folder / "model-3.h5", size=8)) == set(FOODS)


def test_confidence_ends_a_list(grow):
    whole = grow("青森駅\n秋田駅\n盛岡駅\n", min_confidence=0)
    least = (whole["横浜駅"].confidence + whole["横浜銀行"].confidence) / 2
    assert (
        set(STATIONS)
        <= set(grow("青森駅\n秋田駅\n盛岡駅\n", min_confidence=least))
        <= {*STATIONS, "金沢駅"}
    )
    with pytest.raises(MeikanError, match="from 0 to 1"):
        grow("寿司\n", min_confidence=2)


def test_a_seed_that_the_text_lacks_helps_by_its_spelling(grow):
    with pytest.warns(MeikanWarning, match="so only its spelling counts"):
        listed = grow("鳥取銀行\n島根銀行\n", size=12)
    assert set(listed) == {*BANKS, "鳥取銀行", "島根銀行"}


def test_types_compete_and_wrong_names_count_against_their_like(grow):
    seeds = "name\tlabel\tverdict\n青森駅\t駅\t\n秋田駅\t駅\tright\n"
    alone = grow(seeds, min_confidence=0)
    assert grow(seeds + "仙台銀行\t銀行\t\n山形銀行\t銀行\t\n")["横浜銀行"].label == "銀行"
    judged = grow(seeds + "仙台銀行\t駅\twrong\n山形銀行\t駅\twrong\n", min_confidence=0)
    assert "仙台銀行" in alone
    assert "仙台銀行" not in judged
    assert judged["横浜銀行"].confidence < alone["横浜銀行"].confidence / 2
    assert judged["横浜駅"].confidence > 0.8 * alone["横浜駅"].confidence


def test_another_gazetteer_lifts_the_names_that_share_the_seeds_label(grow, tmp_path):
    beans = dict.fromkeys(FOODS, "料理") | dict.fromkeys(["味噌", "豆腐", "納豆"], "大豆食品")
    known = make_gazetteer(tmp_path / "known.gaz", beans)
    assert "納豆" not in grow("味噌\n豆腐\n", size=1)
    assert "納豆" in grow("味噌\n豆腐\n", size=1, gazetteers=known)


@settings(max_examples=15)
@given(st.lists(hard_text | st.sampled_from(STATIONS), min_size=1, max_size=3))
def test_any_seeds_give_a_list_or_a_clear_error(grow, names):
    table = "".join(f"{name}\tX\n" for name in names).encode(errors="ignore")
    try:
        with warnings.catch_warnings(action="ignore", category=MeikanWarning):
            assert all(0 <= each.confidence <= 1 for each in grow(table).values())
    except MeikanError as error:
        assert str(error)  # noqa: PT017


def test_the_command_prints_the_head_of_each_list(folder, write, tmp_path):
    printed = run(
        "gazetteer", "from-seeds", folder, write("s", "寿司\t食品\n"), "-o", tmp_path / "x.gaz"
    )
    assert printed.stdout.splitlines()[1].split()[:2] == ["食品", "1"]


def test_classes_are_named_by_their_heads_and_by_patterns(folder):
    names = meikan.load(folder / "clusters.gaz")
    found = [names.details(name)["class name"] for name in ("青森駅", "青森銀行", "寿司")]
    assert found == ["駅", "銀行", "和食"]


def test_posteriors_agree_with_the_dense_matrix(folder):
    model = meikan.load(folder / "model-3.h5")
    joint = model.p_noun_given_class * model.p_class
    expected = joint / joint.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(
        posteriors(model, NOUNS, 0.01).toarray(), expected * (expected >= 0.01), atol=1e-5
    )


def test_profiles_come_back_from_their_file_and_from_format_1(folder, tmp_path):
    made = open_profiles(folder)
    made.save(tmp_path / "p")
    for path in (tmp_path / "p", FIXTURES / "profiles/v1.profiles"):
        loaded = Profiles.load(path)
        assert (loaded.nouns, loaded.contexts) == (made.nouns, made.contexts)
        np.testing.assert_allclose(loaded.usage.toarray(), made.usage.toarray(), rtol=1e-3)
        assert loaded.noun_classes.sum(axis=1).round(1).tolist() == [1] * 34 + [0]


def test_a_seed_under_two_labels_is_reported(grow):
    with pytest.warns(MeikanWarning, match="'寿司' is a seed of both 食 and 駅"):
        assert grow("寿司\t食\n青森駅\t駅\n寿司\t駅\n")["寿司"].label == "食"
