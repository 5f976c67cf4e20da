import numpy as np

from tests.support import simulation
from tests.support.station import Station, configure, day, quake

REGION = {"step": "1d", "forecast": {"runs": 200, "horizons": ["1d"], "every": "1d"}}
NAMED = REGION | {"forecast": REGION["forecast"] | {"model": "flexible"}}


def echoing_events():
    """Half of the events bring another some three minutes later, which no Omori law can say."""
    rng = np.random.default_rng(0)
    days = parents = rng.uniform(0, 60, 1200)
    while len(parents := parents[rng.random(len(parents)) < 0.5]):
        parents = parents + rng.gamma(4, 0.0005, len(parents))
        days = np.append(days, parents)
    excess = simulation.gutenberg_richter(rng, len(days), top=2.5)
    return [quake(float(d), round(2 + float(m), 1)) for d, m in zip(np.sort(days), excess, strict=True)]


def follow_flexible(station, events, days):
    """Without the other models, whose fits take far longer."""
    station.give(events, (0, days))
    for analysis in station.cycle.watches["here"].analyses:
        if analysis.name in ("events", "etas_flexible"):
            list(analysis.update(day(days)))


def test_it_starts_at_enough_events_equals_batch_and_withdraws(tmp_path):
    station, batch = (Station(configure(tmp_path / name)) for name in "ab")
    events = echoing_events()
    follow_flexible(station, events[:1999], 30)
    assert station.store.checkpoints.latest("here", "etas_flexible") is None
    follow_flexible(station, events[:1900] + events[1910:], 56)
    station.restart()
    for each, days in ((station, 57.3), (station, 60), (batch, 60)):
        follow_flexible(each, events, days)
    [fit] = station.rows("etas_flexible")
    assert [fit] == batch.rows("etas_flexible")
    assert fit.fields["held_back_gain"] > 0
    ours, theirs = (each.store.checkpoints.latest("here", "etas_flexible") for each in (station, batch))
    assert ours == theirs

    station.restart(configure(tmp_path / "a", {"m_min": 3.0}))
    follow_flexible(station, events, 60)
    assert station.rows("etas_flexible") == []


def test_it_forecasts_only_once_a_kernel_is_learned(tmp_path):
    station, events = Station(configure(tmp_path, NAMED)), echoing_events()
    for days in (3, 53):
        station.reach(events, days)
    station.restart(configure(tmp_path, REGION))
    station.reach(events, 54)
    early, named, blended = (row.fields for row in station.rows("forecast"))
    assert (early["model"], named["weights"]) == ("stationary", "flexible 1.000")
    assert "no learned kernel" in early["note"]
    assert "note" not in named
    assert 30 < named["mean"] < 50, "the catalog has forty events a day"
    assert "flexible" in blended["weights"]
    board = station.rows("scoreboard")[-1].fields
    assert (board["forecasts"], board["forecasts_flexible"]) == (2, 1)
