import io
import json

import obspy
import pytest

from tests.support.quake_pairs import ORIGIN_US, Network, miniseed, picks_table

NETWORK = Network(stations=4)


@pytest.fixture(scope="module")
def pair():
    return NETWORK.record("big", 3.5, 6.0), NETWORK.record("little", 2.0, 25.0, ORIGIN_US + 10**9)


@pytest.fixture
def folder(tmp_path, pair):
    (tmp_path / "big.mseed").write_bytes(miniseed(pair[0]))
    for trace in obspy.read(io.BytesIO(miniseed(pair[1]))):
        trace.write(str(tmp_path / f"{trace.id}.sac"), format="SAC")
    (tmp_path / "picks.csv").write_text(picks_table(*pair))
    return tmp_path


def result(outcome):
    status, printed, notes = outcome
    assert status == 0, notes
    return json.loads(printed)


def test_parkfield_before_and_after_the_change_of_gain(cli, shared_data, tmp_path):
    command = ("source drop", shared_data / "spectra", "--target 21402158 --small")
    after, before = result(cli(*command, "EGF11 --plot ratio.png")), result(cli(*command, "EGF21280593"))
    assert 18 <= after["corner_hz"] <= 30
    assert 18 <= before["corner_hz"] <= 30
    assert before["moment_ratio"] == pytest.approx(17, rel=0.15)  # 218 in counts
    assert {"channel": "BP.CCRB..DP1", "reason": "target: clipped"} in after["rejected"]
    assert (tmp_path / "ratio.png").stat().st_size > 50_000


def test_a_folder_of_miniseed_and_sac(cli, folder):
    found = result(cli("source drop", folder, "--target big --model brune"))
    assert (found["small_event"], found["status"], found["ratios"]) == ("little", "resolved", 36)
    assert found["corner_hz"] == pytest.approx(6, rel=0.1)
    radius_m = 0.372 * 6100 / found["corner_hz"]
    assert found["stress_drop_mpa"] == pytest.approx(7 / 16 * 10**14.3 / radius_m**3 / 1e6, rel=0.005)
    assert found["lower_mpa"] < found["stress_drop_mpa"] < found["upper_mpa"]
    assert len(found["models"]) == 4


def test_gains_come_from_the_epochs_of_the_stations(cli, folder):
    epochs = ("2019-01-01,2020-01-26T01:00:00Z,2e9", "2020-01-26T01:00:00Z,,1e9")
    rows = [f"XX,S{n},HH{c},35.{n},140,{epoch}" for n in range(4) for c in "ZNE" for epoch in epochs]
    (folder / "gains.csv").write_text("\n".join(["network,station,channel,lat,lon,start,end,gain", *rows]))
    plain, corrected = (
        result(cli("source drop . --target big", more)) for more in ("", "--stations gains.csv")
    )
    assert (plain["channels_without_gain"], corrected["channels_without_gain"]) == (12, 0)
    assert corrected["moment_ratio"] == pytest.approx(plain["moment_ratio"] / 2, rel=0.01)


def test_a_band_that_misses_the_corner_prints_no_estimate(cli, folder):
    found = result(cli("source drop . --target big --f-max 5"))
    assert (found["status"], found["stress_drop_mpa"], found["upper_mpa"]) == ("above band", None, None)
    assert found["corner_lower_hz"] < 6


@pytest.mark.parametrize(
    ("events", "arguments", "message"),
    [
        ("", ". --target bog", "no event 'bog'; give an id such as big"),
        ("", ". --target little", "no smaller event within 2 km"),
        ("", ". --target big --small big", "the target itself"),
        ("", ". --target big --snr 900", "noisy"),
        ("", "picks.csv --target big", "holds no miniSEED"),
        ("", ". --target big --vp 6100", "check its unit"),
        ("event,mag,moment\nbig,3.5,2e21\n", ". --target big", "line 2: moment '2e21' does not fit"),
        ("event,mag\nbig,\n", ". --target big", "give --mw"),
    ],
)
def test_mistakes_are_named(cli, folder, events, arguments, message):
    if events:
        (folder / "events.csv").write_text(events)
    status, printed, notes = cli("source drop", arguments)
    assert (status, printed) == (2, "")
    assert message in notes
