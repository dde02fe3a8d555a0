import h5py
import numpy as np
import pytest
from scipy import sparse

import cluster
from cluster import costs, hdf5, planning
from cluster.checkpoint import checkpoint_path
from cluster.classes import rank_classes
from cluster.extension import extend_model
from cluster.job import Job, Observer, Request
from cluster.model import write_model
from cluster.settings import Settings
from corpus import MeikanError, MeikanWarning


class StopAfter(Observer):
    def __init__(self, iterations):
        self.left = iterations

    def iterated(self, em, seconds):
        self.left -= 1

    def request(self):
        return Request.GO_ON if self.left else Request.STOP


def job(dependencies, output, observer=None, resume=False, **options):
    settings = Settings(**{"classes": 100, "iterations": 60, "tolerance": 0} | options)
    return Job(
        inputs=[dependencies],
        output=output,
        settings=settings,
        resume=resume,
        observer=observer or Observer(),
    )


@pytest.fixture(scope="module")
def model_path(dependencies, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.h5"
    job(dependencies, path, classes=4, restarts=4).run()
    return path


def test_plain_h5py_reads_the_model(model_path):
    with h5py.File(model_path) as file:
        group = file["p_noun_given_class"]
        matrix = sparse.csc_array(
            (group["data"], group["indices"], group["indptr"]), group.attrs["shape"]
        )
        assert list(file["nouns"].asstr()) == cluster.load(model_path).nouns
    np.testing.assert_allclose(matrix.sum(axis=0), 1, rtol=1e-5)


def test_a_cut_altered_foreign_or_newer_file_is_refused(model_path, write, tmp_path):
    whole = model_path.read_bytes()
    cases = [(whole[:size], "cut short") for size in (20, 600, len(whole) - 1)]
    for at in range(512, len(whole), 9973):
        cases.append((whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], "damaged"))
    for content, message in [*cases, (b"", "not a Meikan"), (b"text", "not a Meikan")]:
        with pytest.raises(MeikanError, match=message):
            cluster.load(write("bad.h5", content))
    for kind, version, message in [
        ("cluster model", 99, "newer"),
        ("checkpoint", 1, "is a checkpoint"),
    ]:
        with hdf5.create_hdf5(tmp_path / "other.h5", kind, version):
            pass
        with pytest.raises(MeikanError, match=message):
            cluster.load(tmp_path / "other.h5")


@pytest.mark.parametrize(
    ("stop", "options"),
    [
        (1, {}),
        (4, {"temper": 0.95}),
        (45, {"precision": "half", "candidates": 5}),
        (40, {"temper": 1, "prune": 0, "relax": 0}),
        (3, {"prune": 0}),
        (11, {"temper": 1, "weight": "count", "prune": 1e-3}),
        (2, {"tune": True, "restarts": 2}),
    ],
)
def test_a_resumed_run_repeats_the_whole_one_exactly(scattered, tmp_path, stop, options):
    whole, resumed, observer = tmp_path / "whole.h5", tmp_path / "resumed.h5", StopAfter(stop)
    job(scattered, whole, **options).run()
    assert not job(scattered, resumed, observer, **options).run()
    assert not resumed.exists()
    counter = StopAfter(-1)
    assert job(scattered, resumed, counter, resume=True, **options).run()
    expected, found = cluster.load(whole), cluster.load(resumed)
    assert -1 - counter.left == len(expected.log_likelihood) - stop
    assert found.log_likelihood.tolist() == expected.log_likelihood.tolist()
    assert (found.p_noun_given_class == expected.p_noun_given_class).all()
    assert not checkpoint_path(resumed).exists()


def test_resume_refuses_other_data_or_settings_by_name(dependencies, write, tmp_path):
    output = tmp_path / "m.h5"
    job(dependencies, output, StopAfter(2)).run()
    with pytest.raises(MeikanError, match="--seed 0, not 5"):
        job(dependencies, output, resume=True, seed=5).run()
    with pytest.raises(MeikanError, match="other dependency data"):
        job(
            write("more", dependencies.read_text() + "n0_0\tを\tv0_0\t1\n"), output, resume=True
        ).run()
    with pytest.warns(MeikanWarning, match="--resume would continue"):
        job(dependencies, output, iterations=1).run()


def test_a_model_too_big_says_how_many_ranks_it_needs(dependencies, tmp_path, monkeypatch):
    one_slice = 4 * 64 * (100 + 2 * 40)
    fixed = costs.OVERHEAD_BYTES + 17 * len(dependencies.read_text().splitlines())
    monkeypatch.setattr(planning, "_available_bytes", lambda: fixed + 2 * one_slice)
    with pytest.raises(MeikanError, match="at least 8 ranks"):
        job(dependencies, tmp_path / "m.h5", classes=1000, prune=0).run()


def test_extending_places_new_nouns_and_moves_no_old_one(model_path, write, tmp_path):
    def classes(path):
        model = cluster.load(path)
        np.testing.assert_allclose(model.p_noun_given_class.sum(axis=0), 1, rtol=1e-5)
        return dict(zip(model.nouns, rank_classes(model).classes[:, 0], strict=True))

    new = "新語\tを\tv2_3\t1\n巨大 n1_4\tを\t未知\t1\n孤立\tを\t未知\t1\nn0_0\tを\tv3_1\t99\n"
    assert extend_model(model_path, [write("new", new)], tmp_path / "big.h5") == 2
    before, after = classes(model_path), classes(tmp_path / "big.h5")
    assert after == before | {"新語": before["n2_0"], "巨大 n1_4": before["n1_4"]}


def test_extending_moves_no_noun_that_two_classes_share_evenly(write, tmp_path):
    shares = np.random.default_rng(0).dirichlet(np.ones(200)).astype(np.float32)
    write_model(
        tmp_path / "tied.h5",
        [(sparse.csc_array(np.column_stack([shares, shares])), sparse.eye_array(2, format="csc"))],
        nouns=[f"n{at}" for at in range(200)],
        contexts=[("v0", "を"), ("v1", "を")],
        arrays=lambda: (
            {"p_class": [0.5, 0.5], "log_likelihood": [0.0]}
            | {"noun_counts": np.ones(200, int), "context_counts": [100, 100]}
        ),
        settings={"weight": "count", "temper": 1},
        provenance={"total_weight": 200},
    )
    extend_model(tmp_path / "tied.h5", [write("new", "新語\tを\tv1\t7\n")], tmp_path / "big.h5")
    assert rank_classes(cluster.load(tmp_path / "big.h5")).classes[:, 0].tolist() == [0] * 200 + [1]
