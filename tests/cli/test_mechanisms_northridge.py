"""`mechanisms solve` on 24 real Northridge aftershocks, against HASH and SKHASH's reading of HASH's files."""

from collections import Counter

import numpy as np
import pytest

from monitor.cli.mechanisms.solve import Sources
from monitor.cli.mechanisms.solve_input import read_observations
from tests.support import northridge

MODELS = ("socal", "north")


@pytest.fixture
def folder(shared_data):
    return shared_data / "polarity"


def plane(row):
    return [float(row[name]) for name in ("strike", "dip", "rake")]


def test_given_rays_and_corrected_ratios_agree_with_hash(cli, folder):
    printed = cli("mechanisms solve", folder / "rays_example3.csv", "--events", folder / "events.csv")
    angles = northridge.angles_to_hash({row["id"]: plane(row) for row in printed.rows}, folder, 3)
    assert len(angles) == 24
    assert np.median(angles) < 8
    assert max(angles) < 25
    assert "no corrections are estimated" in printed.err
    assert 17 < min(printed.column("depth_km")) < max(printed.column("depth_km")) < 19.5


def test_the_phase_file_with_rays_and_its_reversals_give_the_same_readings(folder):
    own = Sources(folder / "north1.phase", reversals=folder / "scsn.reverse", max_distance_km=120)
    found, peers = (
        # The peer writes 0 where the file leaves an error blank.
        Counter(
            (*row[:5], np.nan_to_num(row.takeoff_sd_deg), row.distance_km)
            for row in read_observations(each).readings
        )
        for each in (own, Sources(folder / "rays_example1.csv"))
    )
    assert found == peers


def test_traced_rays_and_corrected_ratios_are_those_of_the_peer(folder):
    own = Sources(
        folder / "north2.phase",
        stations=folder / "scsn.stations",
        model=[folder / f"vz.{name}" for name in MODELS],
        amplitudes=folder / "north3.amp",
        corrections=folder / "north3.statcor",
        reversals=folder / "scsn.reverse",
        max_distance_km=120,
    )
    found = read_observations(own).readings
    peers = read_observations(Sources(folder / "rays_example3.csv")).readings
    ratios = [{row[:2]: row.log10_sp for row in each if np.isfinite(row.log10_sp)} for each in (found, peers)]
    assert len(ratios[0]) == 189
    assert ratios[0] == pytest.approx(ratios[1], abs=0.001)

    rays = {(row.event_id, row.site.split(".")[1]): row for row in found if row.polarity}
    pairs = [(rays[row.event_id, row.site.split(".")[1]], row) for row in peers if row.polarity]
    assert np.mean([ours.polarity * theirs.polarity > 0 for ours, theirs in pairs]) > 0.995
    assert max(abs((ours.azimuth - theirs.azimuth + 180) % 360 - 180) for ours, theirs in pairs) < 1
    assert np.median([abs(ours.takeoff_deg - theirs.takeoff_deg) for ours, theirs in pairs]) < 2
