import re
from pathlib import Path

import numpy as np
import pytest

from monitor import science
from monitor.records.ellipsoid import moved, offset_km
from monitor.science.focal.trials import angle_between
from tests.support.quake_pairs import Network
from tests.support.slip_network import MW, SlipNetwork

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")


def test_every_public_name_is_documented():
    assert [name for name in science.__all__ if f"`{name}" not in PAGE] == []
    assert all(callable(getattr(science, name)) for name in science.__all__)


def test_the_example_finds_its_swarm():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names)
    assert 7 < names["stress"].stress_mpa[-1] < 11
    assert names["forecast"].quantile(0.025) <= 16 <= names["forecast"].quantile(0.975)


def test_simulated_slow_slip_is_found_and_sized(tmp_path):
    true = SlipNetwork(tmp_path, days=95)
    found = science.invert_slip(true.patches, 90, *true.sites.T, true.mm)
    [episode] = found.episodes
    assert 55 <= episode.first_day < 65 < episode.last_day <= 80
    assert episode.mw_lower < MW < episode.mw_upper < episode.mw_lower + 0.4
    assert (np.abs(found.slip_m[-1] - true.slip_m[-1]) < 3 * found.slip_sd_m[-1]).all()
    assert found.moment_nm[-1] == pytest.approx(10 ** (1.5 * MW + 9.1), rel=0.3)
    with pytest.raises(ValueError, match="days, stations, 3"):
        science.invert_slip(true.patches, 90, *true.sites.T, true.mm.swapaxes(0, 1))


def records_of(quake):
    [start_us] = {each.pieces[0].start_us for each in quake.recordings}
    samples = np.reshape([each.pieces[0].counts for each in quake.recordings], (6, 3, -1))
    picks_us = np.array([(each.p_us, each.s_us) for each in quake.recordings[::3]])
    return science.EventRecords(samples * 1e-9, 100, *(picks_us.T - start_us) / 1e6)


def test_a_simulated_stress_drop_is_measured():
    target, small = records_of(Network().record("a", 3.5, 6.0)), records_of(Network().record("b", 2.0, 30.0))
    target.samples[2] = np.nan
    found = science.measure_stress_drop(target, small, 3.5)
    true_mpa = 7 / 16 * 10 ** (1.5 * 3.5 + 9.05) / (0.239 * 6100 / 6.0) ** 3 / 1e6
    assert (found.status, found.stations) == ("resolved", [0, 1, 3, 4, 5])
    assert found.corner_hz == pytest.approx(6.0, rel=0.15)
    assert true_mpa / 2.5 < found.lower_mpa < true_mpa < found.upper_mpa < 2.5 * true_mpa
    with pytest.raises(ValueError, match="too large"):
        science.measure_stress_drop(small, target, 2.0)


def test_events_are_located_and_relocated_from_straight_rays():
    rng = np.random.default_rng(0)
    sites_km, events_km = rng.uniform(-30, 30, (2, 10)), rng.normal([[0], [0], [8]], 0.5, (3, 12))
    sites = moved(35.0, 140.0, *sites_km)
    ray_km = np.hypot(
        np.linalg.norm(events_km[:2, :, None] - sites_km[:, None], axis=0), events_km[2, :, None] + 0.3
    )
    origin_s = 1.7e9 + 100 * np.arange(12)[::-1]
    p_s, s_s = (origin_s[:, None] + ray_km / speed + rng.normal(0, 0.01, ray_km.shape) for speed in (6, 3.5))
    p_s[3] = s_s[3] = np.nan
    times, model = science.ArrivalTimes(*sites, 300, p_s, s_s), science.VelocityModel.from_layers(0, 6, 3.5)
    located = science.locate_events(times, model)
    for found in (located, science.relocate_events(times, model, located)):
        assert [bool(each) for each in found.reason] == (np.arange(12) == 3).tolist()
        misses_km = np.transpose([*offset_km(35.0, 140.0, *found[1:3]), found.depth_km] - events_km)
        assert np.nanmax(np.abs(misses_km)) < 0.2
        assert np.nanmax(np.abs(found.time_s - origin_s)) < 0.03
        assert 0.01 < np.nanmedian(found.error_km) < 0.2
    with pytest.raises(ValueError, match="events, stations"):
        science.locate_events(science.ArrivalTimes(*sites, 300, p_s.T), model)


def test_a_mechanism_is_solved_from_arrays():
    rng = np.random.default_rng(0)
    azimuth, takeoff = rng.uniform(0, 360, 30), rng.uniform(30, 150, 30)
    # Left-lateral slip on a vertical fault that strikes north.
    p = np.sin(np.radians(takeoff)) ** 2 * np.sin(np.radians(2 * azimuth))
    found = science.solve_mechanism(azimuth, takeoff, np.sign(p), p_level_nm=10**12.05 * np.abs(p))
    assert angle_between(found.plane, (0, 90, 0)) < 5
    assert found.moment.mw == pytest.approx(2, abs=0.05)
    with pytest.raises(ValueError, match="fewer than the 8"):
        science.solve_mechanism(azimuth[:5], takeoff[:5], np.sign(p[:5]))
