import httpx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from monitor.analyses.etas import AdaptiveEtas
from monitor.config import DriverSettings
from monitor.records import Box, Circle, Span
from monitor.records.shapes import distance_km
from monitor.store.checkpoints import Checkpoint
from monitor.times import DAY_US, HOUR_US, MINUTE_US
from monitor.web import serving
from monitor.web.history import BINS, MOST_EVENTS, fair_share
from monitor.web.outline import outline
from tests.support.shown_store import NOW_US, ShownStore, background, event, stress


def fall_behind(store):
    store.checkpoints.discard_from("boso", AdaptiveEtas.name, 0)
    store.checkpoints.add("boso", AdaptiveEtas.name, Checkpoint(NOW_US - 9 * DAY_US, "{}"))


TROUBLES = {
    "stale feed": lambda store: store.cover(Span(store.start_us, NOW_US - HOUR_US)),
    "failing analysis": lambda store: store.fail("analysis", "boso", "events"),
    "backlog": fall_behind,
    "silent daemon": lambda store: store.beat(NOW_US - 10 * MINUTE_US),
    "beat from the future": lambda store: store.beat(NOW_US + DAY_US),
    "stopped daemon": lambda store: store.beat(NOW_US, running=False),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_trouble_is_never_shown_as_quiet(store, client, trouble):
    def state():
        region = client.get("/api/overview").json()["regions"]["boso"]
        return client.get("/healthz").status_code, region["activity"], region["trusted"]

    assert state() == (200, "quiet", True)
    TROUBLES[trouble](store)
    assert state() == (503, "unknown", False)
    assert "\nquake_monitor_healthy 0.0\n" in client.get("/metrics").text


def test_a_stale_driver_is_reported_but_hides_no_swarm(store):
    settings = store.config.regions["boso"].model_copy(update={"driver": DriverSettings(feed="well")})
    feeds = store.config.feeds | {"well": store.config.feeds["jma"]}
    store.results.put("boso", "background", [background(NOW_US, 0.999)])
    config = store.config.model_copy(update={"feeds": feeds, "regions": {"boso": settings}})
    with serving(config, store.clock) as url:
        report = httpx.get(f"{url}api/overview").json()
    region = report["regions"]["boso"]
    assert (report["healthy"], region["stale_because"]) == (False, ["the feed well is stale"])
    assert (region["activity"], region["trusted"]) == ("swarm", True)


def test_the_activity_follows_the_chance_and_the_alert(store, client):
    def activity(chance):
        store.results.put("boso", "background", [background(NOW_US, chance)])
        return client.get("/api/overview").json()["regions"]["boso"]["activity"]

    assert list(map(activity, (0.3, 0.7, 0.99))) == ["quiet", "possible", "swarm"]
    store.fire("boso")
    assert list(map(activity, (0.3, 0.7))) == ["easing", "swarm"]


def test_a_forecast_whose_window_has_closed_is_not_current(store, client):
    store.now_us += 7 * HOUR_US
    forecasts = client.get("/api/region?region=boso").json()["regions"]["boso"]["forecasts"]
    assert {forecast["horizon"]: forecast["current"] for forecast in forecasts} == {"6h": False, "1d": True}


def test_time_that_the_feed_did_not_cover_is_a_gap(store, client):
    hole = Span(NOW_US - 5 * DAY_US, NOW_US - 84 * HOUR_US)
    store.cover(Span(store.start_us, hole.start_us), Span(hole.end_us, NOW_US - MINUTE_US))
    gaps = client.get("/api/history?region=boso&range=50d").json()["gaps"]["jma"]
    before = Span(NOW_US - 50 * DAY_US, store.start_us)
    assert gaps == [[time_us // 1000 for time_us in span] for span in (before, hole)]
    assert client.get("/api/overview").json()["regions"]["boso"]["daily_coverage"][-6:-2] == [1, 0, 0.5, 1]


def test_thinning_keeps_the_extremes_and_the_count(store, client):
    rng = np.random.default_rng(1)
    times_us = np.unique(rng.integers(NOW_US - 20 * DAY_US, NOW_US, 6000)).tolist()
    values = rng.normal(0, 3, len(times_us)).round(4).tolist()
    store.results.put("boso", "stress", list(map(stress, times_us, values)))
    store.results.put("boso", "events", list(map(event, times_us, values)))
    found = client.get("/api/history?region=boso&range=all").json()

    [panel] = (panel for panel in found["panels"] if panel["name"] == "stress")
    first_ms, last_ms, least, greatest, lower, upper = np.array(panel["traces"][0]["points"]).T
    assert len(least) <= BINS
    assert (least.min(), greatest.max()) == (min(values), max(values))
    assert (lower.min(), upper.max()) == pytest.approx((min(values) - 1, max(values) + 1))
    assert first_ms[greatest.argmax()] <= times_us[np.argmax(values)] // 1000 <= last_ms[greatest.argmax()]

    events = found["events"]
    assert events["total"] == sum(events["counts"]) == len(times_us) + 40
    assert MOST_EVENTS["events"] / 2 < len(events["rows"]) <= MOST_EVENTS["events"]
    assert set(sorted(values)[-20:]) <= {row[1] for row in events["rows"]}


@given(st.lists(st.integers(0, 50), min_size=1, max_size=12), st.integers(0, 300))
def test_the_fair_share_is_the_largest_that_fits(counts, budget):
    fitting = [most for most in range(max(counts) + 1) if sum(min(most, n) for n in counts) <= budget]
    assert fair_share(counts, budget) == fitting[-1]


def test_a_mistaken_request_is_told_the_remedy(client):
    for query, code, remedy in [
        ("region=bosso", 404, "did you mean 'boso'"),
        ("region=boso&range=soon", 400, "such as 90s"),
        ("region=boso&from=2024-02-30", 400, "write 2024-02-29"),
        ("region=boso&from=2024-02-02&to=2024-02-01", 400, "after it starts"),
    ]:
        reply = client.get(f"/api/history?{query}")
        assert reply.status_code == code
        assert remedy in reply.json()["error"]


def test_metrics_keep_odd_names_and_no_route_gives_a_secret(tmp_path):
    name, alerts = 'a"b} 1 <i>', {"notify": ["json://user:hunter2hunter2@127.0.0.1:9/hook"]}
    with ShownStore(tmp_path, [name], alerts=alerts) as store, serving(store.config, store.clock) as url:
        store.fire(name, severity="critical")
        routes = ("metrics", "healthz", "api/status", "api/overview", "api/region", "api/history")
        with httpx.Client(base_url=url, params={"region": name}) as client:
            texts = [client.get(route).raise_for_status().text for route in routes]
    assert not any("hunter2" in text for text in texts)
    samples = {
        sample.name.removeprefix("quake_monitor_"): (sample.labels, sample.value)
        for family in text_string_to_metric_families(texts[0])
        for sample in family.samples
    }
    assert samples["forecast_events"] == ({"region": name, "horizon": "1d"}, 12)
    assert samples["stress_upper_mpa"] == ({"region": name}, 1.5)
    assert samples["alert_firing"] == (
        {"region": name, "rule": "swarm", "feed": "", "severity": "critical"},
        1,
    )


def test_outlines_cross_the_180th_meridian_in_one_piece():
    assert {longitude for _, longitude in outline(Box(-20, -15, 178, -177))} == {178, 183}
    latitudes, longitudes = np.array(outline(Circle(52, 179.9, 80))).T
    assert distance_km(52, 179.9, latitudes, longitudes) == pytest.approx(80, abs=0.01)
    assert np.ptp(longitudes) < 3
