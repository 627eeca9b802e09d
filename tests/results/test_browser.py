import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from pilefx.results.curve_tables import write_curves
from pilefx.results.write import write_results
from tests.results import samples

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a page and wait for its figures. It must raise no error and ask for nothing else."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))

    def opened(path):
        own = (path.as_uri(), "blob:")  # a blob is a picture in the page's memory
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        assert page.locator(".chart").count() == page.locator(".js-plotly-plot").count() > 0
        return page

    yield opened
    page.close()
    assert not faults


def test_the_slider_moves_the_profiles_and_the_3d_view_prints(visit, tmp_path):
    write_results(samples.transient(), tmp_path)
    section = visit(tmp_path / "report.html").locator("section", has_text="Lateral response")
    head = "chart => chart.data[0].x[0]"
    assert abs(section.locator(".chart").evaluate(head)) > 5.7
    section.locator(".slider-rail-touch-rect").click(position={"x": 1, "y": 10}, force=True)
    section.get_by_text("Time: 0 s").wait_for()
    section.page.wait_for_function(f"chart => ({head})(chart) === 0", arg=section.locator(".chart").element_handle())
    assert section.page.locator(".gl-container canvas").is_visible()
    assert not section.page.locator(".still").is_visible()
    section.page.emulate_media(media="print")
    assert section.page.locator(".still").is_visible()


def test_a_users_text_is_only_shown(visit, tmp_path):
    names = samples.AWKWARD[:4]
    result = samples.static(names, title=names[0], layers=[{"name": names[1], "bottom": 30}])
    write_results(replace(result, warnings=names), tmp_path, failure=names[0])
    page = visit(tmp_path / "report.html")
    assert page.title() == page.inner_text("h1") == names[0]
    assert tuple(page.locator("aside li").all_inner_texts()) == names
    assert "The analysis failed" in page.inner_text(".failure")
    assert page.locator("script").count() == 3
    assert page.locator("svg a").count() == 0
    assert set(names[1:]) <= set(page.locator(".legendtext").all_text_contents())


def test_the_curves_are_drawn(visit, tmp_path):
    write_curves(samples.curves(), tmp_path)
    legend = visit(tmp_path / "curves.html").locator(".legendtext").all_text_contents()
    assert (legend[0], legend[-1]) == ("0 m", "19 m")
