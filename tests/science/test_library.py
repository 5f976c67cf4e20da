import re
from pathlib import Path

import numpy as np
import pytest

from monitor import science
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
