import shutil

import pytest

from tests.meikan.small_build import make


@pytest.fixture(scope="session")
def small_build(tmp_path_factory):
    return make(tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="module")
def chromium():
    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """Opens a file in a new tab. The tabs of one test share their storage."""
    errors, context = [], chromium.new_context(offline=True)

    def open_tab(path, width=1100):
        tab = context.new_page()
        tab.set_viewport_size({"width": width, "height": 667})
        tab.on("pageerror", lambda error: errors.append(error))
        tab.goto(path.as_uri())
        return tab

    yield open_tab
    context.close()
    assert not errors
