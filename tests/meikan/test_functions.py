import inspect
import io
import os
from collections import Counter

import numpy as np
import psutil
import pytest
from scipy import sparse

import cluster
import gazetteer
import meikan
import ner
from ner.evaluation import experiment
from tests.support import MPIEXEC, commands, make_gazetteer, python, run

TEXT = "鳥が虫を捕る。\n子が虫を捕る。\n鳥が鳴く。\n"
ONLY_IN_PYTHON = {"on_progress", "row_names", "column_names"}
ROWS = [("茶", "を", "飲む", 7), ("酒", "を", "飲む", 2), ("駅", "に", "行く", 4)]


@pytest.mark.parametrize("name", commands())
def test_a_function_has_its_commands_flags_and_defaults(name):
    function = getattr(meikan, name.replace(" ", "_").replace("-", "_"))
    assert function.__name__ in meikan.__all__
    assert function.__doc__
    parameters = inspect.signature(function).parameters
    flags = {each.name: each for each in commands()[name].params if each.name != "as_json"}
    assert flags.keys() == parameters.keys() - ONLY_IN_PYTHON
    for key, flag in flags.items():
        parameter = parameters[key]
        assert (parameter.kind is parameter.KEYWORD_ONLY) == (flag.param_type_name == "option")
        assert (parameter.default is parameter.empty) == flag.required
        assert flag.required or str(parameter.default) == str(flag.default)


def test_the_main_job_gives_what_the_commands_give(demo, tmp_path):
    heard = []
    triples = meikan.extract(
        demo / "sample/raw.txt", output=tmp_path / "d.tsv.gz", on_progress=heard.append
    )
    assert triples.path.read_bytes() == (demo / "deps.tsv.gz").read_bytes()
    assert sum(count for *_, count in triples) == triples.dependencies
    assert f"{triples.triples:,} triples" in heard[-1].message
    model = meikan.cluster(triples, output=str(tmp_path / "m.h5"), classes=8, iterations=5)
    names = meikan.gazetteer_from_clusters(model, output=tmp_path / "c.gaz")
    run("cluster", triples.path, "-o", tmp_path / "n.h5", "--classes", 8, "--iterations", 5)
    run("gazetteer", "from-clusters", tmp_path / "n.h5", "-o", tmp_path / "n.gaz")
    assert list(names.items()) == list(meikan.load(tmp_path / "n.gaz").items())
    tagger = meikan.train(demo / "sample/train.irex", output=tmp_path / "t.ner", gazetteers=names)
    gold = demo / "sample/dev.irex"
    meikan.tag(tagger, gold, output=tmp_path / "found", workers=1)
    assert meikan.evaluate(gold, tmp_path / "found")["found"] == sum(
        len(each.entities) for each in meikan.tag(tmp_path / "t.ner", gold, workers=1)
    )
    exported = meikan.gazetteer_export(
        names, to="tsv", output=tmp_path / "x", label=names.get("京都")
    )
    assert f"京都\t{names.get('京都')}\n" in exported.read_text()


def test_load_opens_each_kind_and_names_any_other(demo):
    kinds = {
        "model-16.h5": cluster.Model,
        "clusters.gaz": gazetteer.Gazetteer,
        "sample.ner": ner.Tagger,
    }
    assert all(isinstance(meikan.load(demo / name), kind) for name, kind in kinds.items())
    for name, message in [
        ("demo.toml", "not a Meikan model, gazetteer or tagger"),
        ("absent", "cannot be read"),
    ]:
        with pytest.raises(meikan.MeikanError, match=message):
            meikan.load(demo / name)


def test_a_filter_streams_or_writes(write, tmp_path):
    names, text = make_gazetteer(tmp_path / "g", {"虫": "X"}), write("in", TEXT)
    assert [len(each.entities) for each in meikan.gazetteer_match(names, text)] == [1, 1, 0]
    meikan.gazetteer_match(names, [text, text], output=(stream := io.StringIO()))
    assert stream.getvalue().count('"label": "X"') == 4
    with pytest.raises(meikan.MeikanError, match="mode must be one of"):
        meikan.gazetteer_match(names, text, mode="shortest")


def test_triples_in_memory_give_the_tables_model(write, tmp_path):
    def fitted(inputs, **names):
        model = meikan.cluster(inputs, output=tmp_path / "m", classes=2, iterations=3, **names)
        return model.nouns, model.contexts, model.log_likelihood.tolist()

    expected = fitted(write("t", "".join("\t".join(map(str, row)) + "\n" for row in ROWS)))
    matrix = sparse.csr_matrix(np.array([[7.0, 0], [2, 0], [0, 4]]))
    assert fitted(iter(ROWS)) == expected
    assert fitted(Counter({row[:3]: row[3] for row in ROWS})) == expected
    assert (
        fitted(matrix, row_names=["茶", "酒", "駅"], column_names=[("飲む", "を"), ("行く", "に")])
        == expected
    )
    assert fitted(matrix)[0] == ["0", "2", "1"]


@pytest.mark.parametrize(
    "row",
    [
        ("a", "b", "c", 0.5),
        ("a\tb", "c", "d", 1),
        ("a", "b", 1),
        (1, "b", "c", 1),
        ("a", "b", "c", -1),
    ],
)
def test_a_bad_row_in_memory_is_named(tmp_path, row):
    with pytest.raises(meikan.MeikanError, match="is not a counted triple"):
        meikan.cluster([*ROWS, row], output=tmp_path / "m", classes=1)


def test_started_ranks_report_warn_and_fail_as_one_process_would(write, tmp_path):
    heard = []
    write("m.checkpoint", "stale")
    with pytest.warns(meikan.MeikanWarning, match="starting again"):
        model = meikan.cluster(
            ROWS, output=tmp_path / "m", classes=2, iterations=3, ranks=2, on_progress=heard.append
        )
    assert model.provenance["ranks"] == 2
    assert [(each.done, each.total) for each in heard if each.total] == [(1, 3), (2, 3), (3, 3)]
    with pytest.raises(meikan.MeikanError, match="bad:1: "):
        meikan.cluster(write("bad", "a\tb\n"), output=tmp_path / "m", classes=2, ranks=2)


def test_an_error_in_the_callback_ends_the_ranks(dependencies, tmp_path):
    started = []

    def fail(progress):
        started.extend(
            each for each in psutil.Process().children(recursive=True) if "-P" in each.cmdline()
        )
        raise KeyError

    with pytest.raises(KeyError):
        meikan.cluster(
            dependencies,
            output=tmp_path / "m",
            classes=4,
            iterations=10**8,
            tolerance=0,
            ranks=2,
            on_progress=fail,
        )
    assert len(started) >= 2
    assert not psutil.wait_procs(started, 10)[1]


def test_a_script_joins_the_job_of_mpiexec(write, tmp_path):
    write("in", TEXT)
    script = write(
        "job.py",
        """import meikan, os
model = meikan.cluster(meikan.extract("in", output="d"), output="m", classes=2, ranks=3)
os.write(1, f"{model.provenance['ranks']} {model.nouns[0]};".encode())
""",
    )
    assert python(script, launcher=[MPIEXEC, "-n", 2], cwd=tmp_path).stdout == "2 虫;" * 2


def test_one_path_serves_for_a_list(demo):
    tagger = ner.train(
        str(demo / "sample/train.irex"),
        gazetteers=demo / "clusters.gaz",
        options={"dropout": 0.00001},
    )
    assert (tagger.options.dropout, len(tagger.setup.gazetteers)) == (1e-05, 1)


@pytest.mark.parametrize("value", ["nan", "inf", "-1", "1e400", "x"])
def test_an_option_that_is_no_number_is_refused(demo, value):
    with pytest.raises(meikan.MeikanError, match="must be a number"):
        ner.train(demo / "sample/train.irex", options={"sigma2": value})


def test_a_scratch_folder_named_like_a_column_changes_no_count(write, tmp_path):
    (scratch := tmp_path / "count=9").mkdir()
    triples = meikan.extract(write("in", TEXT), output=tmp_path / "d", scratch=scratch)
    assert ("虫", "を", "捕る", 2) in list(triples)
    model = meikan.cluster(ROWS, output=tmp_path / "m", classes=1, scratch=scratch)
    assert meikan.inspect(model, noun="茶")["count"] == 7


def test_gazetteers_of_one_name_each_get_a_column(write, tmp_path):
    lists = []
    for folder, names in [("a", "甲"), ("b", "甲乙")]:
        (tmp_path / folder).mkdir()
        lists.append(make_gazetteer(tmp_path / folder / "x.gaz", dict.fromkeys(names, "N")))
    tables = meikan.drift(
        {"1": write("c", "<PERSON>甲</PERSON>と<PERSON>乙</PERSON>\n")}, gazetteers=lists
    )
    assert tables["gazetteer coverage"] == [
        {"period": "1", os.fspath(lists[0]): 50, os.fspath(lists[1]): 100}
    ]


def test_cells_do_not_outlive_the_code(demo, tmp_path, monkeypatch):
    def cells():
        meikan.experiment(
            demo / "sample/train.irex",
            dev=demo / "sample/dev.irex",
            output=tmp_path,
            options={"passes": 1},
        )
        return len(list(tmp_path.iterdir()))

    assert (cells(), cells()) == (1, 1)
    monkeypatch.setitem(experiment.STAGE_VERSIONS, "tagger", -1)
    assert cells() == 2


def test_a_users_corpus_and_runtime_modules_break_nothing(write):
    for name in ("corpus", "runtime"):
        write(f"{name}.py", "raise SystemExit(9)")
    script = "import cluster, gazetteer, meikan, ner\ncluster.load\nprint('京都' in gazetteer.load('builtin:ja'))"
    assert python(write("find.py", script)).stdout == "True\n"


def test_files_that_hide_nothing_needed_do_no_harm(write, tmp_path):
    write("cluster.py", "")
    assert (
        python(write("ner.py", "import gazetteer\nprint(gazetteer.load.__name__)\n")).stdout
        == "load\n"
    )
    for name in ("corpus", "runtime", "meikan", "jobs"):
        write(f"{name}.py", "raise SystemExit(9)")
    run("extract", write("in", TEXT), "-o", "out", "--ranks", 2, cwd=tmp_path)
    assert "鳥\tが\t鳴く\t1" in (tmp_path / "out").read_text()
