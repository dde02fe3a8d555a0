"""The pages of a build: `python -m benchmarks.pages FOLDER [STEP...]`. Two steps need Chromium."""

import shutil
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import meikan
from benchmarks.common import Missing, clusters, run_steps
from meikan.nouns import open_groups
from meikan.pages.names import telling_contexts
from meikan.pages.review import write_review

PICTURE = Path(__file__).parents[1] / "docs/review.png"
FREE_SOURCE = "kyoto-wikipedia"


def writing(folder):
    """The CPU time that both pages add to a build, which has the profiles and the lists open."""
    built = clusters(folder).parent
    lists, seconds = meikan.load(built).lists, []
    for _ in range(3):
        groups = open_groups(built)
        _ = groups.text.usage.mentions, telling_contexts(groups.text, [0], 1)
        start = time.process_time()
        write_review(built, None, folder / "review.html", groups, lists)
        meikan.report(built, output=folder / "report.html")
        seconds.append(time.process_time() - start)
    size = (folder / "review.html").stat().st_size / 1e6
    print(f"{median(seconds):.1f} s of CPU (median of 3); review.html has {size:.0f} MB")


@contextmanager
def _browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium")):
        raise Missing("needs chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def _page(folder):
    return meikan.review(clusters(folder).parent, output=folder / "review.html").resolve().as_uri()


def opening(folder):
    """Seconds from asking for the page, with nothing cached; each the median of five."""
    uri, runs = _page(folder), {"the lists": [], "the first examples": []}
    with _browser() as browser:
        for _ in range(5):
            with browser.new_context() as context:
                tab = context.new_page()
                (tools := context.new_cdp_session(tab)).send("Performance.enable")
                start = time.perf_counter()
                tab.goto(uri, wait_until="commit")
                for selector, times in zip((".row", "#detail mark"), runs.values(), strict=True):
                    tab.wait_for_selector(selector)
                    metrics = tools.send("Performance.getMetrics")["metrics"]
                    cpu = next(each["value"] for each in metrics if each["name"] == "ProcessTime")
                    times.append((time.perf_counter() - start, cpu))
    for name, times in runs.items():
        wall, cpu = map(median, zip(*times, strict=True))
        print(f"{name}: {wall:.1f} s, with {cpu:.1f} s of the tab's CPU")


def picture(folder):
    """docs/review.png: the first name near the top of a list that quotes only freely licensed text."""
    built = meikan.load(clusters(folder).parent)
    chosen, name = next(
        (each, member.name)
        for each in built.lists[2:]
        for member in each.members[3:10]
        if len(examples := built.examples(member.name)) >= 3
        and all(FREE_SOURCE in example.source for example in examples)
    )
    with _browser() as browser:
        tab = browser.new_page(viewport={"width": 1200, "height": 620})
        tab.goto(_page(folder))
        tab.locator("#lists button").nth(built.lists.index(chosen)).click()
        tab.get_by_text(name, exact=True).click()
        tab.wait_for_selector("#detail .chips button")
        tab.screenshot(path=PICTURE)
    print(f"{PICTURE.name}: {chosen.name}, {name}, {PICTURE.stat().st_size:,} bytes")


if __name__ == "__main__":
    run_steps([writing, opening, picture])
