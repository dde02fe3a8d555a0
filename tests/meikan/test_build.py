import pytest

import meikan
from cluster.settings import choose_settings, sized_for
from meikan.sample import write_sample
from tests.support import run


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    write_sample(folder / "sample")
    result = run("build", folder / "sample/raw.txt", "-o", folder / "built", "--ranks", 2)
    (folder / "printed").write_text(result.stdout, encoding="utf-8")
    return folder


def test_a_build_holds_three_granularities_and_its_pages(built):
    made = {path.name for path in (built / "built").iterdir()}
    assert {"deps.tsv.gz", "nouns.profiles", "report.html", "review.html"} <= made
    assert len([name for name in made if name.startswith("model-")]) == 3
    details = meikan.load(built / "built/clusters.gaz").details("京都")
    assert {"label", "model 2", "model 3"} <= details.keys()


def test_a_build_ends_with_its_best_lists_and_the_next_command(built):
    *lines, command = (built / "printed").read_text(encoding="utf-8").splitlines()
    best = meikan.load(built / "built").lists[0]
    assert lines[2].split()[:4] == [
        "1",
        best.name,
        str(len(best.members)),
        f"{best.members[0].name},",
    ]
    assert command.split()[:3] == ["meikan", "inspect", str(built / "built")]


def test_only_what_is_missing_is_built_again(built):
    heard = []
    (built / "built/nouns.profiles").unlink()
    names = meikan.build(built / "sample/raw.txt", output=built / "built", on_progress=heard.append)
    assert sum("up to date" in each.message for each in heard) == 9
    assert (built / "built/nouns.profiles").exists()
    assert "京都" in names


@pytest.mark.parametrize("triples", [0, 1, 10**4, 10**7, 10**10])
def test_any_amount_of_text_has_sizes(triples):
    sizes = sized_for(triples)
    assert len(set(sizes["classes"])) == 3
    assert sizes["nouns"] <= sized_for(triples * 10)["nouns"]
    for classes in sizes["classes"]:
        assert choose_settings(**sizes | {"classes": classes}).classes >= 2


def test_what_cannot_be_built_is_refused(built, write, tmp_path):
    with pytest.raises(meikan.MeikanError, match="standard input: can be read only once"):
        meikan.build("-", output=tmp_path / "x")
    with pytest.raises(meikan.MeikanError, match="would be read as text"):
        meikan.build(built / "sample", output=built / "sample/built")
    with pytest.raises(meikan.MeikanError, match=r"holds no run\.json"):
        meikan.gazetteer_from_seeds(tmp_path, write("seeds", "京都\n"), output=tmp_path / "x.gaz")
