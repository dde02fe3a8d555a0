import numpy as np
import pytest

import gazetteer
import meikan
from cluster.job import Job
from cluster.settings import Settings, choose_settings
from corpus import MeikanWarning
from gazetteer.from_clusters import build_from_clusters
from gazetteer.gazetteer import open_file
from tests.support import make_gazetteer


@pytest.fixture(scope="module")
def models(dependencies, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("models") / f"{classes}.h5" for classes in (4, 1)]
    for path in paths:
        Job(
            inputs=[dependencies],
            output=path,
            settings=Settings(classes=int(path.stem), restarts=4),
        ).run()
    return paths


def test_entries_have_a_confidence_a_column_for_each_model_and_a_class_name(models, tmp_path):
    make_gazetteer(
        tmp_path / "known.gaz", {"n0_1": "会社", "n0_2": "会社", "n0_3": "都市", "n1_1": "川"}
    )
    build_from_clusters(models, tmp_path / "x.gaz", names_from=[tmp_path / "known.gaz"])
    names = gazetteer.load(tmp_path / "x.gaz")
    details = names.details("n0_9")
    assert float(details.pop("confidence")) > 0.9
    assert details == {
        "label": names.get("n0_1"),
        "runner-up": "UNK",
        "model 2": "0",
        "class name": "会社",
    }
    assert names.details("n1_9")["class name"] == "UNK"  # one vote is not enough


def test_labelled_entities_can_name_the_classes(models, write, tmp_path):
    corpus = write("corpus", "<CITY>n2_1</CITY> and <CITY>n2_2</CITY>\n")
    build_from_clusters(models[:1], tmp_path / "x.gaz", names_from=[corpus], label_by_name=True)
    cities = {name for name, label in gazetteer.load(tmp_path / "x.gaz").items() if label == "CITY"}
    assert cities == {f"n2_{number}" for number in range(25)}


def test_seeds_grow_into_their_groups(models, write, tmp_path):
    seeds = write("seeds", "n1_0\tA\nn3_0\tB\n未知\tB\n")
    with pytest.warns(MeikanWarning, match="the text has no '未知'"):
        meikan.gazetteer_from_seeds(models[0], seeds, output=tmp_path / "x.gaz", size=24)
    grown = dict(gazetteer.load(tmp_path / "x.gaz").items())
    assert grown == {
        f"n{group}_{n}": label for group, label in ((1, "A"), (3, "B")) for n in range(25)
    } | {"未知": "B"}


def test_a_model_whose_classes_hardly_differ_is_warned_of(scattered, tmp_path):
    model = meikan.cluster(scattered, output=tmp_path / "m.h5", classes=128, temper=0.3, prune=0)
    with pytest.warns(MeikanWarning, match="its classes hardly differ"):
        build_from_clusters([model], tmp_path / "x.gaz")


def test_the_next_best_classes_are_kept_in_order(scattered, tmp_path):
    model = meikan.cluster(scattered, output=tmp_path / "m.h5", classes=8, iterations=12)
    build_from_clusters([model], tmp_path / "x.gaz")
    file, joint = open_file(tmp_path / "x.gaz"), model.p_noun_given_class * model.p_class
    for noun, shares in zip(model.nouns, joint / joint.sum(axis=1, keepdims=True), strict=True):
        best = [str(at) if shares[at] >= 0.03 else "UNK" for at in np.argsort(-shares)[:4]]
        titles = "label", *file.runners_up("label")
        assert [file.value(file.trie[noun], title) for title in titles] == best


def test_a_trie_outlives_its_file(tmp_path):
    make_gazetteer(tmp_path / "x.gaz", {"京都": "都市"})
    assert list(open_file(tmp_path / "x.gaz").trie) == ["京都"]


def test_the_gazetteer_of_a_paper_model_is_exact(models, dependencies, tmp_path):
    settings = choose_settings(paper=True, classes=2, iterations=1)
    Job(inputs=[dependencies], output=tmp_path / "paper.h5", settings=settings).run()
    for model, is_found in (models[0], True), (tmp_path / "paper.h5", False):
        build_from_clusters([model], tmp_path / "x.gaz")
        assert ("n0\u200b_1" in gazetteer.load(tmp_path / "x.gaz")) == is_found
