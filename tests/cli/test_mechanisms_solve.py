"""`mechanisms solve` on simulated readings, picks and waveforms, whose mechanisms are known."""

import csv
from pathlib import Path

import numpy as np
import pytest

from monitor.formats import read_mechanisms, write_csv
from monitor.formats.events.sized import read_sized_events
from monitor.science.focal import trials
from monitor.science.focal.simulation import simulate_sequence
from monitor.science.source.crack import magnitude_of
from monitor.times import format_time
from tests.support.waveforms import encode

SOLVE = "mechanisms solve"
TRACED = "picks.csv --stations stations.csv --model model.csv --events events.csv"
CLEAN = trials.Noise(wrong_polarity=0, scattered=0.02, log10_scatter=0.05, wild_share=0)


def save(name, **columns):
    with Path(name).open("w", encoding="utf-8") as stream:
        write_csv(stream, list(columns), zip(*columns.values(), strict=True))


def saved(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def errors_deg(rows, planes):
    """Of events that are numbered from 1."""
    found = ([float(row[name]) for name in ("strike", "dip", "rake")] for row in rows)
    return [
        trials.angle_between(each, planes[int(row["id"]) - 1]) for each, row in zip(found, rows, strict=True)
    ]


def save_rays(count, site_log10=None, reversed_site="", **more):
    site_log10 = np.zeros((2, 40)) if site_log10 is None else site_log10
    planes, rays = trials.sequence(np.random.default_rng(1), count, 60, site_log10, CLEAN)
    save(
        "rays.csv",
        event=rays.event_id,
        station=rays.site,
        azimuth=rays.azimuth,
        takeoff_from_down=rays.takeoff_deg,
        polarity=np.where(rays.site == reversed_site, -1, 1) * rays.polarity,
        **{title: getattr(rays, title) for title in more},
    )
    return planes


def save_sequence(sequence, polarities=99):
    picks, stations, events, model = sequence.picks, sequence.stations, sequence.events, sequence.model
    polarity = picks.polarity.copy()
    for name in events.id:
        polarity[np.flatnonzero((picks.event_id == name) & (polarity != 0))[polarities:]] = 0
    times = [map(format_time, each.time_us.tolist()) for each in (picks, events)]
    save(
        "picks.csv",
        event=picks.event_id,
        station=picks.station,
        phase=picks.phase,
        time=times[0],
        polarity=polarity,
    )
    place = {name: getattr(events, name) for name in ("latitude", "longitude", "depth_km")}
    save("events.csv", id=events.id, time=times[1], **place)
    names = (
        "network station channel latitude longitude elevation_m depth_m azimuth dip sensitivity input_unit"
    )
    save("stations.csv", **{name: getattr(stations, name) for name in (*names.split(), "poles", "zeros")})
    save("model.csv", depth_km=model.depth_km, vp_km_s=model.vp_km_s, vs_km_s=model.vs_km_s)
    mechanisms = sequence.mechanisms
    return np.column_stack([mechanisms.strike, mechanisms.dip, mechanisms.rake])


def test_given_rays_give_the_true_mechanisms_in_files_that_are_read_back(cli):
    planes = save_rays(2)
    with Path("rays.csv").open("a") as stream:
        stream.write("lonely,S01,10,100,U\n")
    printed = cli(SOLVE, "rays.csv --near-best near.csv --quakeml out.xml --plot balls.png")
    assert max(errors_deg(printed.rows, planes)) < 20
    assert "not solved (1 polarity, fewer than the 8 needed): lonely" in printed.err
    for data in (printed.out.encode(), Path("out.xml").read_bytes()):
        found = read_mechanisms(data, "solved").records
        assert found.id.tolist() == ["1", "2"]
        assert found.rake == pytest.approx(printed.column("rake"), abs=0.06)
    near = [row for row in saved("near.csv") if row["id"] == "1"]
    assert len(near) == int(printed.rows[0]["near_best"])
    assert np.median(errors_deg(near, planes)) < 30
    assert Path("balls.png").read_bytes().startswith(b"\x89PNG")


def test_a_reversed_station_is_named_and_then_turned_over(cli):
    save_rays(8, reversed_site="S07")
    Path("reversed.csv").write_text("station\nS07\n")
    assert "look reversed: S07 " in cli(SOLVE, "rays.csv").err
    mended = cli(SOLVE, "rays.csv --reversals reversed.csv")
    assert "turned over 8 first motions" in mended.err
    assert "look reversed" not in mended.err
    assert "do not rely" not in mended.err
    save_rays(4)
    assert "has the reversals applied already" in cli(SOLVE, "rays.csv --reversals reversed.csv").err


def test_saved_corrections_hold_the_sites_gains_and_give_the_same_solutions(cli):
    site_log10 = np.zeros((2, 40))
    site_log10[1, 2] = 0.5
    save_rays(5, site_log10, log10_sp=True)
    estimated = cli(SOLVE, "rays.csv --save-corrections sites.csv")
    gains = {row["site"]: float(row["log10_ratio"]) for row in saved("sites.csv")}
    assert gains["S03"] == pytest.approx(0.5, abs=0.15)
    again = cli(SOLVE, "rays.csv --corrections sites.csv")
    assert again.column("rake") == pytest.approx(estimated.column("rake"), abs=0.2)
    plain = cli(SOLVE, "rays.csv --no-corrections")
    assert plain.column("ratio_misfit").mean() > estimated.column("ratio_misfit").mean()


def test_waveforms_add_levels_that_sharpen_eight_polarities_and_give_the_moment(cli):
    sequence = simulate_sequence(np.random.default_rng(1), 4, None, least_mw=1.8)
    planes = save_sequence(sequence, polarities=8)
    Path("waves").mkdir()
    for name in ("1", "2", "3"):
        traces = sequence.traces(name)[3:]
        records = (
            encode(each.channel, each.start_us, each.interval_us / 1e6, each.counts) for each in traces
        )
        Path(f"waves/{name}.mseed").write_bytes(b"".join(records))
    alone, helped = cli(SOLVE, TRACED), cli(SOLVE, TRACED, "--waveforms waves")
    assert np.median(errors_deg(helped.rows[:3], planes)) < np.median(errors_deg(alone.rows[:3], planes)) / 2
    assert "no waveform covers 4," in helped.err
    assert f"{sequence.stations.station[0]} (6)" in helped.err
    moments_nm = read_sized_events(helped.out.encode(), "solved").records.moment_nm
    assert [magnitude_of(moments_nm[name]) for name in "123"] == pytest.approx(
        sequence.events.magnitude[:3], abs=0.1
    )
    assert "4" not in moments_nm
    assert len(read_mechanisms(helped.out.encode(), "solved").records.to_documents()) == 4


def test_events_that_cannot_be_traced_are_named(cli):
    save_sequence(simulate_sequence(np.random.default_rng(2), 2, None))
    for name, kept in (("events.csv", slice(2)), ("stations.csv", slice(-3))):
        Path(name).write_text("\n".join(Path(name).read_text().splitlines()[kept]))
    printed = cli(SOLVE, TRACED)
    assert [row["id"] for row in printed.rows] == ["1"]
    assert "not solved (it has no hypocentre with a depth): 2" in printed.err
    assert "readings are left out at stations that it does not list" in printed.err


def test_a_table_with_times_has_one_in_every_row_and_is_read_with_its_quality(cli):
    save_rays(2)
    Path("events.csv").write_text("id,time,lat,lon,depth,mag\n2,2020-01-01T09:00Z,35,139,10,2\n")
    printed = cli(SOLVE, "rays.csv --events events.csv")
    assert "not solved (it has no time, unlike the others; list it in --events): 1" in printed.err
    [found], [row] = read_mechanisms(printed.out.encode(), "solved").records, printed.rows
    assert (format_time(found.time_us), found.id, found.depth_km) == ("2020-01-01T09:00:00Z", "2", 10)
    assert (found.grade, found.uncertainty_deg) == (row["grade"], float(row["uncertainty_deg"]))


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("rays.csv --reversals periods.csv", "there is no time for the events 1"),
        ("rays.csv --max-distance 50", "gives no distances"),
        ("rays.csv --min-polarities 99", "no event could be solved"),
        ("rays.csv --near-best rays.csv", "would overwrite"),
        ("rays.csv --waveforms .", "needs picks with arrival times"),
        ("rays.csv --model periods.csv", "give --stations"),
        ("rays.csv --events other.csv", "use the same ids"),
        ("rays.csv --no-corrections --save-corrections out.csv", "drop one"),
        ("timed.csv --events later.csv", "check that the ids mean the same events"),
        ("untitled.csv", "--takeoff-from down or --takeoff-from up"),
        ("rays.csv --takeoff-from up", "drop the flag"),
        ("bare.csv", "give --stations and --model"),
        ("periods.csv", "no polarity column"),
    ],
)
def test_mistakes_get_their_remedy(cli, flags, advice):
    save_rays(1)
    Path("periods.csv").write_text("station,start,end\nS01,2020-01-01,2020-02-01\n")
    Path("other.csv").write_text("id,latitude,longitude,depth_km\nx,35,139,10\n")
    Path("timed.csv").write_text("event,time,az,takeoff_from_up,polarity\n1,2020-01-01T00:00Z,10,20,U\n")
    Path("later.csv").write_text("id,time,latitude,longitude,depth_km\n1,2020-01-01T09:00Z,35,139,10\n")
    Path("bare.csv").write_text("event,station,polarity\n1,S01,U\n")
    Path("untitled.csv").write_text(Path("rays.csv").read_text().replace("_from_down", ""))
    printed = cli(SOLVE, flags)
    assert (printed.code, printed.out) == (2, "")
    assert advice in printed.err
