"""What the status, the page, the plot and the dashboards show of a simulated, migrating swarm."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from grafana.builder.relocation import relocation_panels
from monitor.config import WebSettings
from monitor.outputs.plots.swarm import plot_swarm
from monitor.records import Span
from monitor.records.ellipsoid import moved
from monitor.science.focal.radiation import radiation
from monitor.science.location import simulation
from monitor.service.relocation_status import read_relocation, swarm_sentence
from monitor.store import Row
from monitor.times import DAY_US
from monitor.web import serving
from tests.support.browser import chromium, tab
from tests.support.dashboards import Viewer, check_charts, queries_of
from tests.support.picked_region import PickedStation, day, without

PLANES = [(0, 90, 0), (30, 45, 90), (200, 60, -90), (135, 20, 160), (300, 75, -35)]


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    rng = np.random.default_rng(0)
    network, truth = simulation.network(rng), simulation.on_fault(rng, 40, (0.4, 0.4), days=10)
    days = (truth.time_us - day(0)) / DAY_US
    latitude, longitude = moved(truth.latitude, truth.longitude, 0.2 * days, 0 * days)
    truth = replace(truth, latitude=latitude, longitude=longitude)
    picks = without(simulation.picked(rng, truth, network), "7")
    station = PickedStation(tmp_path_factory.mktemp("swarm"), network.stations, {"every": "10d"})
    station.take(simulation.as_listed(rng, truth), picks, 10.5)
    known = {"magnitude": 2.0, "style": "other", "source": "picks", "grade": "B"}
    rows = [
        Row(
            day(9 - age),
            dict(zip(("strike", "dip", "rake"), map(float, plane), strict=True)) | known,
            str(age),
        )
        for age, plane in enumerate(PLANES)
    ]
    with station.store.transaction():
        station.store.results.put("here", "mechanisms", rows)
    return station


def test_the_status_tells_the_migration_and_what_was_not_relocated(station):
    said = station.status(10.5)["regions"]["here"]["relocation"]
    assert "migrating E at 0.2 km/day" in said["headline"]
    assert said["tally"].startswith("Relocated 39 of the last 40 events. Not relocated: no picks")
    assert read_relocation(station.store, "here", day(15))["headline"].startswith("The last relocated event")


def test_a_speed_that_may_be_nil_is_not_called_a_migration(station):
    swarm = station.rows("migration")[-1].fields | {"speed_lower_km_per_day": 0}
    assert "no clear migration" in swarm_sentence(swarm, 0)


def test_the_page_draws_the_events_to_scale_and_fills_the_balls_compressions(station):
    config = station.config.model_copy(update={"web": WebSettings(listen="127.0.0.1:0")})
    rng = np.random.default_rng(0)
    azimuth, takeoff_deg = rng.uniform(0, 360, 200), rng.uniform(0, 88, 200)
    reach, turn = 100 * np.sqrt(2) * np.sin(np.radians(takeoff_deg / 2)), np.radians(azimuth)
    points = np.c_[reach * np.sin(turn), -reach * np.cos(turn)].tolist()
    with serving(config, lambda: day(10.5)) as url, chromium() as browser, tab(browser) as page:
        page.goto(url)
        expect(page.locator(".answers")).to_contain_text("migrating E")
        expect(page.locator("figure", has_text="Relocated events").last).to_contain_text(
            "39 of the 40 events"
        )
        for name in ("Map of epicentres", "Map of relocated events", "Depth section"):
            zoom = page.get_by_role("img", name=name).evaluate("drawing => drawing.getScreenCTM().a")
            assert zoom == pytest.approx(1, abs=0.05)
        for plane, ball in zip(PLANES, page.locator(".ball .compression").all(), strict=True):
            script = "(path, points) => points.map(([x, y]) => path.isPointInFill(new DOMPoint(x, y)))"
            p = radiation(*plane, azimuth, takeoff_deg).p
            assert (np.array(ball.evaluate(script, points)) == (p > 0))[np.abs(p) > 0.05].all()


def test_the_dashboards_have_rows(station, influxd):
    check_charts(influxd, station.store, "here", "swarm_depth", "migration")
    viewer = Viewer(influxd, region="here", mode="live")
    viewer.span_us = day(0), day(10.5)
    viewer.publish(station.store)
    for panel in relocation_panels():
        for query in queries_of("region", panel.build().title):
            viewer.require_rows(query)


@pytest.mark.parametrize("days", [(0, 11), (20, 21)])
def test_the_plot_is_drawn_with_and_without_events(station, tmp_path, days):
    plot_swarm(tmp_path / "swarm.svg", station.store, "here", Span(*map(day, days)))
    assert ("39 of the 40 events" in (tmp_path / "swarm.svg").read_text()) == (days[0] == 0)
