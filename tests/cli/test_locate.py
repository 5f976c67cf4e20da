import csv
from pathlib import Path

import numpy as np
import obspy
import pytest

from monitor.formats import read_catalog, write_csv
from monitor.science.location import simulation
from monitor.times import format_time
from tests.support.located import miss_km

LOCATE = "locate picks.csv --stations stations.csv --model model.csv"


def save(name, header, rows):
    with Path(name).open("w") as file:
        write_csv(file, header.split(","), rows)


def append(name, text):
    Path(name).write_text(Path(name).read_text() + text)


@pytest.fixture
def truth(cli):
    rng = np.random.default_rng(0)
    network, events = simulation.network(rng, 8), simulation.on_fault(rng, 7)
    picks = simulation.picked(rng, events, network, share=1)
    rows = [(each.event_id, each.station, each.phase, format_time(each.time_us)) for each in picks]
    save("picks.csv", "event,station,phase,time", rows[::-1])
    save(
        "stations.csv",
        "station,latitude,longitude,elevation_m,depth_m,network",
        (s[:6] for s in network.stations),
    )
    save("model.csv", "depth_km,vp_km_s", np.c_[network.model.depth_km, network.model.vp_km_s])
    return events


def test_from_picks_to_a_catalog_and_its_files(cli, truth):
    outcome = cli(LOCATE, "--residuals r.csv --quakeml q.xml --plot p.png")
    assert outcome.out.startswith("time,latitude,longitude,depth_km,magnitude,id,")
    assert [row["id"] for row in outcome.rows] == list(truth.id)
    found = read_catalog(outcome.out.encode(), "out").records
    misses_km = np.array([miss_km(*pair) for pair in zip(truth, found, strict=True)])
    assert (np.linalg.norm(misses_km, axis=1) < outcome.column("major_km")).all()
    assert outcome.column("relative_depth_error_km").max() < 0.25
    assert "round 0: RMS P 0." in outcome.err
    assert "round 2: RMS P 0.0" in outcome.err

    rays = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert len(rays) == 7 * 16
    for ray in rays:
        parts = sum(float(ray[name]) for name in ("predicted_s", "correction_s", "residual_s"))
        assert parts == pytest.approx(float(ray["travel_time_s"]), abs=3e-4)
    assert float(min(rays, key=lambda ray: float(ray["distance_km"]))["takeoff_deg"]) > 135

    origin = obspy.read_events("q.xml")[0].preferred_origin()
    assert (origin.depth / 1e3, len(origin.arrivals)) == pytest.approx((found.depth_km[0], 16))
    assert Path("p.png").stat().st_size > 20_000


def test_saved_corrections_give_the_same_results_even_without_networks(cli, truth):
    first = cli(LOCATE, "--rounds 2 --save-corrections c.csv")
    assert first.err.count("note: round") == 3
    Path("c.csv").write_text(Path("c.csv").read_text().replace("XX.", ""))
    again = cli(LOCATE, "--corrections c.csv")
    assert again.err.count("note: round") == 1
    for name in ("depth_km", "depth_error_km", "rms_s"):
        assert again.column(name) == pytest.approx(first.column(name), abs=2e-3)


def test_all_that_is_left_out_is_named(cli, truth):
    picks = ["few,S01,P", "lost,NOWHERE,P", "1,NOWHERE,S", "1,S01,PmP", "1,S01,P"]
    append("picks.csv", "".join(f"{each},2025-01-01T00:00:00Z\n" for each in picks))
    outcome = cli(LOCATE, "--rounds 0 --fixed-depth 10")
    for text in (
        "NOWHERE (2)",
        "PmP (1)",
        "usable picks: few",
        "listed station: lost",
        "7 of 9",
        "left out: 1",
    ):
        assert text in outcome.err
    cells = {(row["depth_km"], row["depth_status"], row["depth_error_km"]) for row in outcome.rows}
    assert cells == {("10.0", "fixed", "")}


def test_an_event_with_many_wrong_picks_is_named(cli, truth):
    early = [f"2,S0{n},{wave},2024-01-0{n}T00:00:00Z\n" for n, wave in enumerate("PSPSP", 1)]
    append("picks.csv", "".join(early))
    outcome = cli(LOCATE, "--rounds 0")
    assert "two events would, for 2\n" in outcome.err
    assert outcome.rows[1]["rejected_picks"] == "5"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--p-and-s 9", "could be located"),
        ("--vp-vs 0.58", "1.73"),
        ("--residuals picks.csv", "would overwrite picks.csv"),
        ("--stations other.csv", "lists none of the stations"),
        ("--corrections other.csv", "no correction for any"),
    ],
)
def test_mistakes(cli, truth, flags, message):
    Path("other.csv").write_text("station,latitude,longitude,p_correction\nZ,1,2,0.1\n")
    outcome = cli(LOCATE, flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_el_cerrito_has_the_networks_shape_and_a_lower_rms(cli, shared_data):
    root = shared_data / "relocation"
    picks, model = root / "el_cerrito/El16.pha", root / "el_cerrito/velocity.csv"
    outcome = cli("locate", picks, "--stations", root / "calaveras/station.dat", "--model", model)
    listed, found = (read_catalog(data, "x").records for data in (picks.read_bytes(), outcome.out.encode()))
    assert (list(found.id), list(found.magnitude)) == (list(listed.id), list(listed.magnitude))
    misses_km = np.array([miss_km(*pair) for pair in zip(listed, found, strict=True)])
    assert np.median(np.linalg.norm(misses_km - misses_km.mean(axis=0), axis=1)) < 0.6
    assert np.median(outcome.column("rms_s")) < 0.06  # the network's
    assert f"{np.median(misses_km[:, 0]):+.2f} km east" in outcome.err
