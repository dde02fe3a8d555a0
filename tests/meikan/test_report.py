import re

import pytest

import meikan
from tests.meikan.small_build import ENGLISH, TEXT, without_catalogue

TRAP = "<img/src=x/onerror=document.title='run'>"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The report of a run in which a noun, a sentence and a label are all markup."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "deps").write_text(f"{TRAP}\tを\t見る\t9\n酒\tを\t飲む\t9\n")
    (folder / "corpus").write_text(f'{{"text": "酒は{TRAP}だ", "label": [[0, 1, "{TRAP}"]]}}\n' * 4)
    (folder / "r.toml").write_text(
        "[cluster]\nclasses = 2\ndependencies = 'deps'\n[tagger]\nlang = 'ja'\n[experiment]\nfolds = 2\n[[corpus]]\ntrain = 'corpus'\n"
    )
    with pytest.warns(
        meikan.MeikanWarning, match="4 sentences of the corpus corpus name no document"
    ):
        meikan.run(folder / "r.toml", output=folder)
    return meikan.report(folder)


def test_the_page_stands_alone_and_keeps_text_as_text(page):
    html = page.read_text(encoding="utf-8")
    assert "<img" not in html
    assert html.count("&lt;img") >= 3
    assert not re.search(r'\b(src|href)="(?!#)', html)
    assert all(part in html for part in ("<svg", "Coverage", "<mark", "gain"))


def test_search_hides_other_classes_in_a_browser(page, open_page):
    tab = open_page(page)
    tab.fill("#search", "absent")
    assert tab.locator("#classes tr[hidden]").count() == 2
    assert tab.title() != "run"


def test_a_build_opens_on_plain_words_and_its_lists(small_build, open_page, tmp_path):
    tab = open_page(meikan.report(small_build, output=tmp_path / "report.html"), width=375)
    words = tab.inner_text("body")
    read = len(TEXT.replace("\n", ""))
    assert f"read {read:,} characters, and skipped {len(ENGLISH)} characters in lines" in words
    assert "The catalogue has 3 lists, with 12 names and variants." in words
    assert "This is little text" in words
    assert words.index("What to do next") < words.index("京都、大阪、神戸、奈良")
    assert "Likelihood" not in words
    assert tab.evaluate("document.documentElement.scrollWidth") == 375
    tab.click("text=the review page")
    tab.wait_for_selector(".row")


@pytest.mark.parametrize(
    ("summary", "said"),
    [({"catalogue": None}, "too few names for a list"), ({}, "An earlier release made this build")],
)
def test_a_build_with_no_catalogue_says_why_and_shows_classes(small_build, tmp_path, summary, said):
    folder = without_catalogue(small_build, tmp_path, summary)
    html = meikan.report(folder).read_text(encoding="utf-8")
    assert said in html
    assert re.search("<dd>[^<]*京都", html)
    assert "〜を飲む" in html
    assert "&lt; " not in html


def test_a_lone_model_has_a_report(small_build, tmp_path):
    model = next(small_build.glob("model-*.h5"))
    assert "京都" in meikan.report(model, output=tmp_path / "x.html").read_text(encoding="utf-8")
    with pytest.raises(meikan.MeikanError):
        meikan.report(model, output=model)
