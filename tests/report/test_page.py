"""The first screen, the contents and the controls, as a browser shows them."""

import re

import pytest

import slcoe
import slcoe.examples
from slcoe.analyses.glossary import GLOSSARY, terms_in
from tests.report.browser import CLIPPED, DESKTOP, PHONE, browser
from tests.studies import example

SMALL = {"lcoe.paths": 1024, "frontier.points": 3, "plans.paths": 512, "weather.synthetic_years": 3}
FOLDS = "document.querySelectorAll('main details{}').length"


@pytest.fixture(scope="module")
def results():
    return slcoe.run(example("demo", SMALL, without=("mix", "joint")))


@pytest.fixture(scope="module")
def address(results, tmp_path_factory):
    return results.save(tmp_path_factory.mktemp("page")).as_uri()


@pytest.fixture(scope="module")
def chromium():
    with browser() as launched:
        yield launched


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def page(request, chromium, address):
    with chromium.new_page(viewport=request.param) as opened:
        opened.set_default_timeout(10_000)
        opened.goto(address)
        yield opened


def is_in_view(page, selector, share=1.0):
    """Whether the top `share` of it is on the screen."""
    box = page.locator(selector).bounding_box()
    return box["y"] >= -1 and box["y"] + share * box["height"] <= page.viewport_size["height"]


def open_contents(page):
    if page.viewport_size == PHONE:
        page.click("nav summary")


def check_first_screen(page):
    assert 3 <= page.locator("header .figures > div").count() <= 5
    assert all(page.locator("header .basis").all_inner_texts())
    assert is_in_view(page, "header .answer") and is_in_view(page, "header .figures")
    assert not page.locator("#warnings").count() or is_in_view(page, "#warnings")
    assert is_in_view(page, "header img", 1.0 if page.viewport_size == DESKTOP else 0.3)
    assert page.evaluate(CLIPPED) == []


def test_the_first_screen_has_the_answer_its_figures_a_chart_and_the_warnings(page, results):
    check_first_screen(page)
    plans = results.to_dict()["plans"]
    leader = plans["candidates"][plans["leader"]]
    assert f"Plan {plans['leader']} leads" in page.inner_text("header .answer")
    assert "synthetic" in page.inner_text("#warnings")
    shown = page.locator("header .value").first.inner_text()
    value, error = map(float, shown.removesuffix(" †").split(" ± "))
    whole = abs(complex(leader["standard_error"]["mean"], leader["mean_weather_error"]))
    assert error == pytest.approx(whole / 1e9, rel=0.25)
    assert value == pytest.approx(leader["mean"] / 1e9, abs=error / 4)


def test_the_contents_stay_in_view_and_lead_to_every_section(page):
    places = page.eval_on_selector_all("section", "all => all.map((each) => each.id)")
    assert places == ["lcoe", "frontier", "plans", "inputs"]
    for place in reversed(places):
        open_contents(page)
        page.click(f"nav a[href='#{place}']")
        page.wait_for_selector(f"nav a[href='#{place}'][aria-current]", state="attached")
        assert is_in_view(page, "nav") and is_in_view(page, f"#{place} h2")
        bar, heading = (page.locator(each).bounding_box() for each in ("nav", f"#{place} h2"))
        assert bar["x"] + bar["width"] <= heading["x"] or bar["y"] + bar["height"] <= heading["y"]


def test_detail_is_folded_until_it_is_asked_for_or_printed(page):
    every = page.evaluate(FOLDS.format(""))
    assert every > 5 and page.evaluate(FOLDS.format("[open]")) == 0
    for opened in (every, 0):
        open_contents(page)
        page.click("nav button")
        assert page.evaluate(FOLDS.format("[open]")) == opened
        assert page.evaluate(CLIPPED) == []
    page.locator("#lcoe .folds > details > summary").first.press("Enter")
    for event, opened in (("beforeprint", every), ("afterprint", 1)):
        page.evaluate(f"dispatchEvent(new Event('{event}'))")
        assert page.evaluate(FOLDS.format("[open]")) == opened


def test_the_slider_moves_along_the_frontier(page, results):
    slider = page.locator("input[type=range]")
    slider.click(position={"x": slider.bounding_box()["width"] - 2, "y": 5})
    assert f"costs {results.frontier['cvard'].mean[2]:.4g} " in page.inner_text("output")


def test_the_page_reads_with_no_script(chromium, address):
    with chromium.new_page(viewport=PHONE, java_script_enabled=False) as page:
        page.goto(address)
        page.click("nav a[href='#inputs']")
        page.click("#inputs summary >> text=The assumptions")
        page.click("#inputs summary >> text=Every other key")
        assert "plans.risk_weight" in page.inner_text("#inputs")
        assert not page.is_visible("nav button") and not page.is_visible(".explorer")


def test_a_term_is_explained_once_and_no_later_than_where_it_is_first_used(page):
    explained = []
    for place in ("summary", "lcoe", "frontier", "plans"):
        explained += page.locator(f"#{place} .terms dt:visible").all_inner_texts()
        said = page.locator(f"#{place} .answer, #{place} .figures, #{place} > ul").all_inner_texts()
        assert {term.name for term in terms_in(said)} <= {*explained}
    assert len(explained) == len({*explained}) and "CVaRD" in explained
    assert all(term in terms_in([term.name]) for term in GLOSSARY)


@pytest.mark.slow
@pytest.mark.parametrize("name", slcoe.examples.NAMES)
def test_the_first_screen_of_each_example_fits_and_names_no_key(chromium, name, tmp_path):
    address = slcoe.run(slcoe.examples.path(name)).save(tmp_path).as_uri()
    for size in (DESKTOP, PHONE):
        with chromium.new_page(viewport=size) as page:
            page.goto(address)
            check_first_screen(page)
            assert not re.search(r"_(mw|mwh|hours|cost|share)\b", page.inner_text("header"))
