"""Adding text to a build, and the verdicts that live with it."""

import csv
import gzip
import random
import shutil
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import meikan
import ner
from gazetteer.growing.evidence import Evidence
from gazetteer.rising import rising
from meikan_core.formats.sources.seen import line_digests
from meikan_core.runtime.kernels.hashing import mix
from meikan_core.runtime.storage.stage_versions import STAGE_VERSIONS
from meikan_core.text.coded import codes_of
from ner.methods import WITHOUT_EXTRAS
from tests.gazetteer.generated_text import KINDS, PLACES, generated_text
from tests.support import FIXTURES, run

STATIONS = ["金沢駅", "富山駅"]
DRUGS = [f"{stem}錠" for stem in ["アルモ", "ベナリ", "カドミ", "デロサ", "エピナ", "フロキ"]]


def later_text():
    """Two more stations, a new kind of name, and known names in lines that are not known."""
    kinds = [
        (STATIONS + KINDS["駅"][0][:6], KINDS["駅"][1]),
        (DRUGS, ["{}を服用した。", "医師が{}を処方した。", "{}が効いた。"]),
    ]
    chance, documents = random.Random(1), []
    for day in ("月曜", "火曜", "水曜"):
        for names, frames in kinds:
            lines = [f"{day}、{frame.format(name)}" for name in names for frame in frames]
            documents.append("\n".join(chance.sample(lines, len(lines))))
    return "\n\n".join(documents) + "\n"


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """`first`, and `updated` from it when its text was gone."""
    folder = tmp_path_factory.mktemp("updates")
    (folder / "old.txt").write_text(generated_text(), encoding="utf-8")
    (folder / "new.txt").write_text(later_text(), encoding="utf-8")
    meikan.build(folder / "old.txt", output=folder / "first", ranks=1)
    (folder / "old.txt").unlink()
    shutil.copytree(folder / "first", folder / "updated")
    update(folder / "new.txt", folder / "updated")
    return folder


@pytest.fixture
def built(builds, tmp_path):
    return shutil.copytree(builds / "first", tmp_path / "built")


def update(text, folder, **options):
    return meikan.build(text, output=folder, update=True, ranks=1, **options)


def homes(folder):
    return {m.name: (each.number, each.name) for each in meikan.load(folder).lists for m in each[3]}


def contents(folder):
    """But for the pages, which name their folder."""
    files = (path for path in folder.iterdir() if path.is_file() and path.suffix != ".html")
    return {path.name: path.read_bytes() for path in files}


def triples(path):
    rows = [
        line.rsplit("\t", 1) for line in gzip.decompress(path.read_bytes()).decode().splitlines()
    ]
    assert len(dict(rows)) == len(rows)
    return Counter({triple: int(count) for triple, count in rows})


def new_names(folder):
    with (folder / "new-names.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_the_counts_are_those_of_all_the_text(builds, write, tmp_path):
    whole = write("all.txt", f"{generated_text()}\n{later_text()}")
    meikan.build(whole, output=tmp_path / "whole", ranks=1)
    folders = builds / "updated", tmp_path / "whole"
    assert triples(folders[0] / "deps.tsv.gz") == triples(folders[1] / "deps.tsv.gz")
    ours, theirs = (Evidence.load(folder / "names.evidence") for folder in folders)
    for name in ("仙台駅", "メロン", "金沢駅", "アルモ錠"):
        own, other = ours.names.index(name), theirs.names.index(name)
        assert (ours.counts[own], ours.documents[own]) == (
            theirs.counts[other],
            theirs.documents[other],
        )
    assert np.array_equal(ours.lines[np.diff(ours.lines, prepend=0) != 0], theirs.lines)
    sources = [Path(each.source).name[:3] for each in ours.examples(ours.names.index("仙台駅"))]
    assert sources == ["new", "old", "old"]


def test_lists_and_classes_stay_and_new_names_find_their_place(builds):
    before, after = homes(builds / "first"), homes(builds / "updated")
    assert before.items() <= after.items()
    assert {after[name] for name in STATIONS} == {before["仙台駅"]}
    assert {after[name] for name in DRUGS} == {(max(before.values())[0] + 1, "錠")}
    old, new = (meikan.load(builds / each / "clusters.gaz") for each in ("first", "updated"))
    assert all(name in new for name, _ in old.items())
    assert all(new.get(name) == old.get(name) for name in before)
    assert new.get("金沢駅") == old.get("仙台駅")


def test_the_new_names_are_listed_and_can_be_exported_alone(builds, tmp_path):
    found = new_names(builds / "updated")
    assert {*STATIONS, *DRUGS} <= found.keys()
    assert found.keys().isdisjoint(KINDS["駅"][0])
    row = found["金沢駅"]
    assert (row["list name"], row["before"], row["now"]) == ("駅", "0", "9")
    assert row["example"] in later_text().split("\n")
    only = builds / "updated/new-names.csv"
    meikan.gazetteer_export(
        only.with_name("catalogue.gaz"), to="tsv", only=only, output=tmp_path / "x"
    )
    assert {
        line.split("\t")[0] for line in (tmp_path / "x").read_text().splitlines()
    } == found.keys()


def test_the_page_shows_the_new_names(builds, open_page):
    page = open_page(builds / "updated/review.html")
    page.click("#new")
    page.wait_for_selector("#title:has-text('New names')")
    assert page.locator(".row .name").all_text_contents() == list(new_names(builds / "updated"))
    assert "0 → 9 in 駅" in page.locator(".row .figure").all_text_contents()


def test_text_that_was_read_is_not_counted_again(builds, built, write):
    before = contents(built)
    update(write("again.txt", generated_text().replace("\n", "\r\n").encode("cp932")), built)
    assert contents(built) == before
    update(write("both.txt", f"{generated_text()}\n{later_text()}"), built)
    for name in ("deps.tsv.gz", "catalogue.csv"):
        assert contents(built)[name] == contents(builds / "updated")[name]
    assert sorted(path.name for path in built.glob(".*")) == [".stages"]


def test_two_ranks_update_alike(builds, built):
    printed = run("build", builds / "new.txt", "-o", built, "--update", "--ranks", 2).stdout
    assert next(iter(new_names(built))) in printed
    for name in ("deps.tsv.gz", "catalogue.csv", "new-names.csv"):
        assert contents(built)[name] == contents(builds / "updated")[name]


def test_a_stop_leaves_the_old_build_and_the_next_run_goes_on(builds, built):
    def stop(progress):
        if "clusters.gaz: written" in progress.message:
            raise KeyboardInterrupt

    before, heard = contents(built), []
    with pytest.raises(KeyboardInterrupt):
        update(builds / "new.txt", built, on_progress=stop)
    assert contents(built) == before
    update(builds / "new.txt", built, on_progress=heard.append)
    assert any("model-8.h5: up to date" in each.message for each in heard)
    assert homes(built) == homes(builds / "updated")


def test_a_kill_while_the_files_are_moved_is_mended_by_the_next_reader(builds, built, monkeypatch):
    def replace(source, target, real=Path.replace):
        if ".decided" in source.parts and source.name == "names.evidence":
            raise KeyboardInterrupt
        return real(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Path, "replace", replace)
        update(builds / "new.txt", built)
    assert meikan.load(built).examples("金沢駅")
    assert homes(built) == homes(builds / "updated")


def test_what_would_lose_text_or_has_nothing_to_update_is_refused(builds, built, tmp_path):
    with pytest.raises(meikan.MeikanError, match="would lose the text that was added"):
        meikan.build(builds / "new.txt", output=builds / "updated", ranks=1)
    with pytest.raises(meikan.MeikanError, match="holds no finished build"):
        update(builds / "new.txt", tmp_path / "none")
    assert not (tmp_path / "none").exists()
    (built / "deps.tsv.gz").unlink()
    with pytest.raises(meikan.MeikanError, match=r"cannot be updated without deps\.tsv\.gz"):
        update(builds / "new.txt", built)


def test_a_build_of_the_release_is_updated_and_says_what_it_lacks(builds, tmp_path):
    with tarfile.open(FIXTURES / "v2/build.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    old = dict(meikan.load(tmp_path / "built/clusters.gaz").items())
    with pytest.warns(meikan.MeikanWarning, match="kept no record of its text"):
        new = update(builds / "new.txt", tmp_path / "built")
    assert all(new.get(name) == old[name] for names, _ in KINDS.values() for name in names)
    assert homes(tmp_path / "built")["金沢駅"] == homes(tmp_path / "built")["横浜駅"]
    assert "金沢駅" in new_names(tmp_path / "built")
    assert "仙台駅" not in new_names(tmp_path / "built")


def test_only_a_stage_whose_version_is_raised_is_redone(built, write, monkeypatch):
    def redone():
        heard = []
        meikan.build(text, output=built, ranks=1, on_progress=heard.append)
        written = (each.message.split(":")[0] for each in heard if ": written" in each.message)
        return {Path(path).name for path in written} - {"review.html", "report.html"}

    text = write("old.txt", generated_text())
    assert redone() == set()
    monkeypatch.setitem(STAGE_VERSIONS, "variants", -1)
    assert redone() == {"variants.tsv"}


@pytest.mark.parametrize("model", [*WITHOUT_EXTRAS, "crf+tree"])
@pytest.mark.filterwarnings("ignore:without --raw")
def test_a_tagger_takes_the_later_gazetteer(write, tmp_path, model):
    """Only the gazetteer tells these names apart. The later ones number their labels otherwise."""
    chance, labels = random.Random(0), {"0": "LOCATION", "1": "PERSON", "2": "ARTIFACT"}
    names = {"".join(chance.choices("カキクケコサシスセソ", k=5)): str(at % 3) for at in range(96)}
    early, new = list(names.items())[:90], list(names.items())[90:]
    lines = (f"<{labels[kind]}>{name}</{labels[kind]}>の話。\n" for name, kind in early)
    corpus = write("train.irex", "".join(lines))
    first = meikan.gazetteer_from_table(early, output=tmp_path / "first.gaz")
    tagger = ner.train([corpus], model=model, gazetteers=[first])
    orders = [new + early, [(f"ヌ{at}ヌ", str(at)) for at in range(3, 200)] + new + early]
    tagged = []
    for rows in orders:
        later = meikan.gazetteer_from_table(rows, output=tmp_path / "later.gaz")
        meikan.refresh(tagger, gazetteers=later, output=tmp_path / "x.ner")
        tagged.append(list(ner.load(tmp_path / "x.ner").tag_many(f"{n}の話。" for n, _ in new)))
    assert tagged[0] == tagged[1]
    assert [spans[0].label for spans in tagged[0]] == [labels[kind] for _, kind in new]


def test_a_tagger_takes_the_new_nouns_of_its_own_build_only(builds, write, tmp_path):
    corpus = write("train.irex", "<LOCATION>仙台駅</LOCATION>の話。\n")
    tagger = ner.train([corpus], gazetteers=[builds / "first/clusters.gaz"])
    later = builds / "updated/clusters.gaz"
    refreshed = meikan.refresh(tagger, gazetteers=later, output=tmp_path / "x")
    (carried,) = refreshed.setup.gazetteers
    expected = dict(meikan.load(later).items()) | dict(
        meikan.load(builds / "first").clusters.items()
    )
    assert {name: carried.value(carried.find(name)) for name in expected} == expected
    with pytest.raises(meikan.MeikanError, match="is no later version"):
        meikan.refresh(tagger, gazetteers="builtin:ja", output=tmp_path / "x")


VERDICTS = [
    ("青森駅", "駅", "wrong"),
    ("水戸駅", "駅", "right"),
    ("メロン", "駅", "right"),
    ("金沢駅", "", "wrong"),
    ("=LOVE", "歌手", "right"),
    *((f"{place}銀行", "金融機関", "") for place in PLACES[1:]),
]


@pytest.fixture
def judged(built, write):
    rows = [("name", "label", "verdict"), *VERDICTS]
    meikan.apply(built, write("lists.tsv", "".join("\t".join(row) + "\n" for row in rows)))
    return built


def test_verdicts_correct_the_catalogue_and_outlast_an_update(builds, judged):
    before = homes(builds / "first")
    for _ in range(2):
        now = homes(judged)
        assert now.keys().isdisjoint(["青森駅", "金沢駅"])
        assert now["メロン"] == before["仙台駅"]
        assert now["青森銀行"] == now["秋田銀行"] == (before["青森銀行"][0], "金融機関")
        assert now["=LOVE"] == (max(before.values())[0] + 1, "歌手")
        stations = next(each for each in meikan.load(judged).lists if each.name == "駅")
        assert {member.name for member in stations.members[:2]} == {"水戸駅", "メロン"}
        assert "青森駅" not in (judged / "catalogue.csv").read_text()
        assert "\n'=LOVE\t" in (judged / "verdicts.tsv").read_text()
        update(builds / "new.txt", judged)
    assert homes(judged)["富山駅"] == before["仙台駅"]


def test_verdicts_reach_grown_lists_and_the_same_build_again(judged, write, tmp_path):
    seeds = [(name, "station") for name in ("仙台駅", "山形駅", "福島駅")]
    grown = meikan.gazetteer_from_seeds(judged, seeds, output=tmp_path / "grown.gaz")
    assert ("青森駅" in grown, "秋田駅" in grown, grown.details("水戸駅")["rank"]) == (
        False,
        True,
        "0",
    )
    before = homes(judged)
    meikan.build(write("old.txt", generated_text()), output=judged, ranks=1)
    assert homes(judged) == before


def test_a_later_table_overrules_and_merges(builds, judged):
    merged = [(name, "駅", "") for name in KINDS["果物"][0][1:]]
    meikan.apply(judged, [("name", "label", "verdict"), ("青森駅", "駅", "right"), *merged])
    now = homes(judged)
    assert now["青森駅"] == now["バナナ"] == now["仙台駅"] == homes(builds / "first")["仙台駅"]


def test_a_table_with_no_lists_changes_nothing(built, write):
    before = contents(built)
    with pytest.raises(meikan.MeikanError, match=r"bad:1: '金沢駅' has no label"):
        meikan.apply(built, write("bad", "金沢駅\n"))
    assert contents(built) == before


def test_names_rise_by_their_rate_and_are_ranked_by_evidence():
    before, later = [0, 0, 90, 9, 0, 900], [3, 30, 10, 20, 2, 1000]
    assert rising(before, later, 0.1).tolist() == [5, 1, 3, 0]


def test_a_lines_digest_is_of_that_line_alone():
    def twin(line):
        state = 0
        for character in line:
            state = mix(state, ord(character))
        return state

    lines = ["京都\n", "\n", "𠮷田\n", "京都\n"]
    assert line_digests(codes_of("".join(lines))).tolist() == list(map(twin, lines))


def test_drift_names_what_each_period_brings(write, tmp_path):
    old = "<PERSON>森</PERSON>と<PERSON>林</PERSON>が来た。\n" * 40
    periods = {"1": write("1", old), "2": write("2", old + "<PERSON>原</PERSON>が来た。\n" * 12)}
    tables = meikan.drift(periods, output=tmp_path / "drift.html")
    assert tables["new names"] == [{"period": "2", "names": ["原"]}]
    assert "原" in (tmp_path / "drift.html").read_text()
