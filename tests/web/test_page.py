import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from monitor.config import WebSettings
from monitor.outputs import panels
from monitor.outputs.panels import Panel, Trace
from monitor.records import Span
from monitor.store import Row
from monitor.times import DAY_US, HOUR_US
from monitor.web import serving
from tests.support.browser import chromium, tab
from tests.support.shown_store import NOW_US, ShownStore, background, event
from tests.support.waiting import wait_until


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with tab(browser) as page:
        page.clock.install()
        yield page


def test_from_the_list_to_a_region_and_its_three_answers(store, url, page):
    store.results.put("izu", "background", [background(NOW_US, 0.999, 14)])
    store.fire("izu", severity="critical", silenced=True)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url)
    expect(page.locator("h1")).to_have_text("1 region with a swarm")
    expect(page.locator(".region strong")).to_have_text(["izu", "boso"])
    page.get_by_text("swarm · critical · silenced").click()
    expect(page.locator(".answer .verdict")).to_have_text(
        ["Yes: a swarm", "About 12 in 1 day", "Yes: up to date"]
    )
    expect(page.locator(".answers")).to_contain_text("Background 14 a day (95%: 7 to 28)")
    expect(page.locator("figure").first).to_contain_text("30 of M1.5 or more")
    page.get_by_role("link", name="7 days").click()
    expect(page.locator("figure").first).to_contain_text("7 of M1.5 or more")

    box = page.locator("svg.chart").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 5, box["y"] + 50)
    page.mouse.up()
    expect(page.locator("figure").first).to_contain_text("3 of M1.5 or more")

    expect(page.locator("#clock")).to_have_text("2024-03-01 12:00 UTC+9")
    expect(page.locator("footer")).to_contain_text(re.compile("not an official warning.*Asia/Tokyo", re.S))
    page.get_by_role("button", name="Show UTC").click()
    expect(page.locator("#clock")).to_have_text("2024-03-01 03:00 UTC")
    assert all(request.startswith(url) for request in requests)


def test_it_notices_each_trouble_by_itself_and_recovers(store, page):
    def soon(text):
        def has_come():
            page.clock.fast_forward(15_000)
            return text in page.locator("#top").inner_text()

        wait_until(has_come, 30)

    with ExitStack() as server:
        url = server.enter_context(serving(store.config, store.clock))
        page.goto(f"{url}#region=boso")
        expect(page.locator("[data-panel=stress]")).to_be_visible()
        expect(page.locator("#alarm > *, .chart .gap")).to_have_count(0)

        store.fail("influxdb", error="connection refused")
        soon("Failing: influxdb")
        expect(page.locator("main")).to_contain_text("connection refused")

        store.cover(Span(store.start_us, NOW_US - 3 * DAY_US))
        soon("Stale data from jma")
        verdicts = ["Unknown", "No current forecast", "No: they are stale"]
        expect(page.locator(".answer .verdict")).to_have_text(verdicts)
        expect(page).to_have_title(re.compile("^STALE"))
        page.clock.fast_forward(15_000)
        gap, grid = (
            page.locator(f"[data-panel=stress] path.{kind}").bounding_box() for kind in ("gap", "grid")
        )
        assert gap["width"] / grid["width"] == pytest.approx(3 / 30, abs=0.005)

        store.beat(NOW_US - HOUR_US)
        soon("the daemon has stopped answering")
    soon("No contact with the monitor")
    expect(page.locator("main")).to_have_css("filter", "grayscale(1)")

    store.beat(NOW_US)
    same_port = WebSettings(listen=url.removeprefix("http://").rstrip("/"))
    with serving(store.config.model_copy(update={"web": same_port}), store.clock):
        soon("Stale data from jma")
        expect(page.locator("main")).to_have_css("filter", "none")


def test_names_stay_text_and_fit_a_phone(tmp_path, browser):
    odd = "<img src=x onerror=alert(1)>\"'&amp;</svg>#?/%=東京"
    region, feed, place = f"r{odd}", f"f{odd}", f"={odd}\n<script>alert(2)</script>"
    phone = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}
    with (
        ShownStore(tmp_path, [region, "plain"], feed) as store,
        serving(store.config, store.clock) as url,
        tab(browser, **phone) as page,
    ):

        def check():
            expect(page.locator("#alarm")).to_contain_text(feed)
            assert page.locator("body script, img[src=x]").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") == 360

        store.results.put(region, "events", [event(NOW_US - HOUR_US, 5.0, place=place, latitude=35.4)])
        store.fail("feed", feed, error=place)
        store.fire(region, odd, place)
        page.goto(url)
        check()
        page.locator(".region strong").get_by_text(region, exact=True).click()
        expect(page.locator("h1")).to_have_text(region)
        expect(page.locator("details .message")).to_have_text(place)
        page.locator(".map .newest").hover(position={"x": 10, "y": 10})
        assert page.locator("#tip div").last.text_content() == place
        check()


def test_a_new_panel_appears_where_its_series_is_kept(store, url, page, monkeypatch):
    trace = Trace("each event", "drops", "mpa", ("low", "high"), as_points=True)
    monkeypatch.setattr(
        panels, "PANELS", (*panels.PANELS, Panel("new", "New", "MPa", "Why.", (trace,), True))
    )
    store.results.put("izu", "drops", [Row(NOW_US - 9 * DAY_US, {"mpa": 3.25, "low": 1, "high": 9})])
    page.goto(f"{url}#region=izu")
    page.locator("[data-panel=new] path.dots").hover()
    expect(page.locator("#tip")).to_contain_text("each event: 3.25 (95%: 1 to 9)")
    page.goto(f"{url}#region=boso")
    expect(page.locator("[data-panel] h2")).to_contain_text(["Background", "Stress", "Forecasts"])
    expect(page.locator("[data-panel]")).to_have_count(3)
