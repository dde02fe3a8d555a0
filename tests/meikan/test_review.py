"""The review page, as a person uses it in Chromium."""

import re

import pytest

import meikan
from meikan.pages import review
from tests.meikan.small_build import CITIES, DRINKS, ODD, TRAP, without_catalogue

# So small a text lacks some seeds, and has few names to grow a list with.
pytestmark = pytest.mark.filterwarnings("ignore::meikan.MeikanWarning")


class Tab:
    def __init__(self, page):
        self.page = page
        page.wait_for_selector(".row")

    def settle(self):
        self.page.evaluate("acting.then(() => drawing)")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def answer(self, key, text):
        self.press(key)
        self.page.keyboard.insert_text(text)
        self.press("Enter")

    def texts(self, selector):
        self.settle()
        return self.page.locator(selector).all_text_contents()

    def names(self, kind="row"):
        return self.texts(f".{kind} .name")

    def reload(self):
        self.page.wait_for_function(
            "new URLSearchParams(location.hash.slice(1)).get('name') === place.name"
        )
        self.page.reload()
        self.page.wait_for_selector(".row")

    def download(self, which, folder):
        self.press("d")
        with self.page.expect_download() as download:
            self.page.click(f"#download-{which}")
        download.value.save_as(path := folder / f"{which}.tsv")
        return path


@pytest.fixture
def open_tab(small_build, open_page):
    return lambda path=small_build / "review.html", **options: Tab(open_page(path, **options))


def test_the_page_stands_alone_and_keeps_text_as_text(small_build):
    page = (small_build / "review.html").read_text(encoding="utf-8")
    assert "<img" not in page
    assert str(small_build.parent) not in page
    assert not re.search(r'\b(src|href)="', page)


def test_a_name_shows_its_evidence_and_is_found_in_any_kana(open_tab):
    tab = open_tab()
    assert tab.names() == CITIES
    tab.page.wait_for_selector("#detail mark")
    assert set(tab.texts("#detail mark")) == {"京都"}
    assert any(
        each.startswith("𠮷田さんが京都を訪れる。text.txt:") for each in tab.texts("#detail p")
    )
    tab.press("j")
    for query in ("びーる", "ﾋﾞｰﾙ", "麦酒"):
        tab.page.fill("#search", query)
        assert tab.names() == ["ビール"]
    tab.page.wait_for_selector("#detail mark")
    assert {"12 mentions", "麦酒", "〜を飲む", "飲み物"} <= set(tab.texts("#detail *"))
    tab.reload()
    assert tab.names() == ["ビール"]
    tab.page.fill("#search", "ここあ")
    tab.press("Enter", "y")
    assert "ココア is in no list" in tab.texts("#status")[0]
    tab.press("Escape", "l", "j", "j")
    tab.reload()
    assert tab.names("current") == ["紅茶"]
    tab.page.fill("#search", "無い名前")
    assert "Found 0 names" in tab.texts("#note")[0]
    tab.press("Escape")
    assert tab.names("current") == ["紅茶"]


def test_edited_lists_are_read_back(open_tab, small_build, tmp_path):
    tab = open_tab()
    tab.press("y", "n")
    tab.answer("r", "=街")
    tab.press("l", "j", "j", "j")
    tab.answer("m", "=街")
    tab.press("l")
    assert tab.names() == ODD
    tab.answer("g", "飲み物")
    tab.press("z")
    assert tab.names() == ODD
    tab.press("Shift+Z")
    tab.page.fill("#search", "仙台")
    tab.press("Enter")
    tab.answer("s", TRAP)
    assert set(tab.names()[:5]) == {*CITIES, "札幌"}
    tab.page.click(".row:has-text('奈良') .accept")
    table = tab.download("edited", tmp_path)
    assert not re.search("(^|\t)=", table.read_text(encoding="utf-8"), re.MULTILINE)
    kept = meikan.gazetteer_from_table(table, output=tmp_path / "kept.gaz")
    assert dict(kept.items()) == {
        **dict.fromkeys(["京都", "神戸", "札幌"], "=街"),
        **dict.fromkeys([*DRINKS[:3], "麦酒", *ODD], "飲み物"),
        **dict.fromkeys(["仙台", "奈良"], TRAP),
    }
    assert kept.canonical("麦酒") == "ビール"
    for seeds in (table, tab.download("seeds", tmp_path)):
        grown = meikan.gazetteer_from_seeds(small_build, seeds, output=tmp_path / "grown.gaz")
        assert (grown.get("札幌"), grown.details("札幌")["rank"]) == ("=街", "0")
        assert grown.provenance["wrong"] == {"=街": ["大阪"], "飲み物": ["札幌"]}
    assert grown.details("神戸").get("rank") != "0"
    assert tab.page.title() != "run"

    tab.page.on("dialog", lambda dialog: dialog.accept())
    tab.press("d")
    tab.page.click("#forget")
    assert (tab.names(), tab.names("right")) == (ODD, [])
    tab.page.set_input_files("#upload", table)
    tab.page.wait_for_selector("#status:has-text('Took 6 verdicts')")
    assert tab.names("right") == ["仙台", "奈良"]


def test_verdicts_outlast_a_second_tab_and_regrown_lists(open_tab, small_build, tmp_path, write):
    first, second = open_tab(), open_tab()
    first.press("y", "n")
    second.page.wait_for_selector(".wrong")
    second.press("j", "j", "y")
    first.page.wait_for_selector(".right:has-text('神戸')")
    first.answer("r", "街")
    first.press("n")  # 神戸, after the seeds below were written
    seeds = write("seeds", "name\tlabel\tverdict\n京都\t街\t\n神戸\t街\t\n仙台\t街\twrong\n")
    grown = meikan.gazetteer_from_seeds(small_build, seeds, output=tmp_path / "x.gaz", size=3)
    third = open_tab(meikan.review(small_build, grown, output=tmp_path / "other.html"))
    assert third.texts("#title") == ["街"]
    assert third.names("right") == ["京都"]
    assert third.texts(".current.right, .current.wrong") == []
    assert set(third.names("wrong")) == {"大阪", "神戸", "仙台"}
    third.page.click(".row:has-text('仙台') .accept")
    third.reload()
    assert set(third.names("right")) == {"京都", "仙台"}


def test_full_storage_is_reported_and_loses_nothing(open_tab, tmp_path):
    tab = open_tab()
    tab.page.evaluate("""() => {
        for (let size = 1 << 23; size; size >>= 1) try { localStorage.setItem(size, "x".repeat(size)) } catch {}
    }""")
    tab.press("n")
    assert tab.page.is_visible("#unsaved")
    assert "京都\t都市\twrong" in tab.download("all", tmp_path).read_text(encoding="utf-8")
    tab.page.evaluate("localStorage.clear()")
    tab.press("n")
    assert not tab.page.is_visible("#unsaved")
    tab.reload()
    assert tab.names("wrong") == CITIES[:2]


def test_keys_act_on_the_shown_name_with_caps_lock_or_an_input_method(open_tab):
    tab = open_tab(width=375)
    for selector in ("#search", ".row.current", "#detail h2", "#actions", "#tools", "[data-key=h]"):
        box = tab.page.locator(selector).bounding_box()
        assert box["x"] + box["width"] <= 375
        assert box["y"] + box["height"] <= 667
    tab.page.click("#detail button:has-text('仙台')")
    tab.press("N")
    assert tab.names("wrong") == ["仙台"]
    device = tab.page.context.new_cdp_session(tab.page)

    def press_in_input_method(key, code):
        down = {"type": "rawKeyDown", "key": key, "code": code, "windowsVirtualKeyCode": 229}
        device.send("Input.dispatchKeyEvent", down)

    for key in ("Process", "ｙ", "ん"):
        press_in_input_method(key, "KeyY")
    assert tab.names("right") == CITIES[1:]
    press_in_input_method("Process", "Slash")
    device.send(
        "Input.imeSetComposition", {"text": "わいn", "selectionStart": 3, "selectionEnd": 3}
    )
    for key in ("ArrowDown", "Escape", "Enter"):
        press_in_input_method(key, key)
    press_in_input_method("Process", "KeyN")
    assert tab.page.evaluate("document.activeElement.value") == "わいn"
    assert tab.names("right") == CITIES[1:]
    device.send("Input.insertText", {"text": "わいん"})
    assert tab.names() == ["ワイン"]
    tab.page.click("#browse")
    tab.page.click("#lists button:has-text('飲み物')")
    assert (tab.names(), tab.names("wrong")) == (DRINKS, [])


def test_with_no_catalogue_the_page_opens_on_classes(open_tab, small_build, tmp_path, monkeypatch):
    older = without_catalogue(small_build, tmp_path, {})
    monkeypatch.setattr(review, "_NOUNS", 2)
    for source in (older, next(older.glob("model-*.h5"))):
        tab = open_tab(meikan.review(source))
        tab.page.fill("#search", "わいん")
        tab.page.wait_for_selector("#detail :text('〜を飲む')")
        assert "For a rarer one, use meikan inspect" in tab.texts("#note")[0]
        tab.press("Enter", "o")
        assert "ワイン" in tab.names()
        assert "京都" not in tab.names()
