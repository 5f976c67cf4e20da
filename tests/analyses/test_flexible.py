import numpy as np
import pytest

from tests.support import simulation
from tests.support.station import Station, configure, quake

REGION = {"step": "1d", "forecast": {"runs": 200, "horizons": ["1d"], "every": "1d"}}
NAMED = REGION | {"forecast": REGION["forecast"] | {"model": "flexible"}}


@pytest.fixture(scope="module")
def echoing():
    """Half of the events bring another about an hour later, which no Omori law can say."""
    rng = np.random.default_rng(0)
    days = parents = rng.uniform(0, 300, 1500)
    while len(parents := parents[rng.random(len(parents)) < 0.5]):
        parents = parents + rng.gamma(4, 0.01, len(parents))
        days = np.append(days, parents)
    excess = simulation.gutenberg_richter(rng, len(days), top=2.5)
    return [quake(float(d), round(2 + float(m), 1)) for d, m in zip(np.sort(days), excess, strict=True)]


def test_it_joins_the_blend_once_learned_and_equals_batch(tmp_path, echoing):
    station, batch = (Station(configure(tmp_path / name, REGION)) for name in "ab")
    station.reach(echoing, 150)
    assert station.store.checkpoints.latest("here", "etas_flexible") is None
    assert "flexible" not in station.rows("forecast")[-1].fields["weights"]
    station.reach(echoing[:2100] + echoing[2110:], 260)
    station.restart()
    for days in (270.3, 280):
        station.reach(echoing, days)
    batch.reach(echoing, 280)

    assert station.rows("etas_flexible") == batch.rows("etas_flexible")
    assert station.rows("etas_flexible")[-1].fields["held_back_gain"] > 0
    ours, theirs = (each.rows("forecast")[-1].fields for each in (station, batch))
    assert ours["_histograms"]["flexible"] == theirs["_histograms"]["flexible"]
    assert "flexible" in ours["weights"]
    board = station.rows("scoreboard")[-1].fields
    assert (board["forecasts"], board["forecasts_flexible"]) == (3, 2)

    station.restart(configure(tmp_path / "a", REGION | {"m_min": 3.0}))
    station.reach(echoing, 281)
    assert station.rows("etas_flexible") == []


def test_named_it_is_stationary_until_a_kernel_is_learned(tmp_path, echoing):
    station = Station(configure(tmp_path, NAMED))
    for days in (100, 280):
        station.reach(echoing, days)
    early, late = (row.fields for row in station.rows("forecast"))
    assert (early["model"], late["model"], late["weights"]) == ("stationary", "flexible", "flexible 1.000")
    assert "no learned kernel" in early["note"]
    assert "note" not in late
    assert 7 < late["mean"] < 13, "the catalog has ten events a day"
