import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from obspy.io.quakeml.core import _validate

from monitor.formats import read_picks
from monitor.formats.events.origins import read_origins
from monitor.science.relocation.method import Method
from tests.cli.relocating import COUNT, Swarm, append, catalog, misses_km, refusal, write

SETTING = "--stations stations.txt --model model.csv"
RELOCATE = f"relocate picks.pha {SETTING}"


@pytest.fixture
def swarm(cli):
    return Swarm()


def test_from_picks_to_a_catalog_and_its_files(cli, swarm):
    outcome = cli(RELOCATE, "--quakeml q.xml --report r.json --plot p.svg")
    assert outcome.out.startswith("time,latitude,longitude,depth_km,magnitude,id,kind,place,")
    found = catalog(outcome)
    assert (list(found.id), list(found.magnitude)) == (list(swarm.truth.id), list(swarm.truth.magnitude))
    assert swarm.error_m(outcome) < 150
    errors_km = np.column_stack([outcome.column(f"{name}_error_km") for name in ("east", "north", "depth")])
    assert np.mean(np.abs(misses_km(swarm.truth, outcome)) < errors_km) >= 0.85
    assert errors_km.max() < 0.5

    report = json.loads(Path("r.json").read_text())
    assert (report["events"], report["dropped"], report["correlation"]["after"]["rms_s"]) == (COUNT, [], None)
    assert report["catalog"]["after"]["rms_s"] < 0.03 < report["catalog"]["before"]["rms_s"]
    assert abs((report["clusters"][0]["plane"]["strike"] - 70 + 90) % 180 - 90) < 15
    for words in ("Before: map", "After: section across", "best-fitting plane"):
        assert words in Path("p.svg").read_text()

    assert _validate("q.xml", verbose=True)
    events, picks = read_picks(Path("q.xml").read_bytes(), "q.xml").records
    assert (list(events.id), len(picks)) == (list(found.id), len(swarm.picks))
    assert events.depth_km == pytest.approx(found.depth_km, abs=1e-4)
    assert np.abs(misses_km(found, cli("relocate q.xml", SETTING, "--draws 0"))).max() < 0.05

    origin = read_origins(outcome.out.encode(), "out").records[found.id[0]]
    assert origin.event.depth_km == found.depth_km[0]
    assert np.isnan(origin.depth_error_km)  # a relative error says nothing of a ray's direction


def test_correlations_sharpen_it_and_their_otc_is_subtracted(cli, swarm):
    def otc(first, second):
        return -999 if first + second == 3 else round(np.sin(first * second), 3)

    swarm.correlate(offset_s=lambda *pair: otc(*pair) if otc(*pair) != -999 else 5, otc=otc)
    outcome = cli(RELOCATE, "--cc dt.cc")
    assert swarm.error_m(outcome) < 25
    assert "left out 1 pair whose origin-time correction is -999" in outcome.err
    assert not re.search("origin times|sign|trust", outcome.err)
    swarm.correlate(otc=lambda *pair: -999)
    assert "dt.cc has no pair left to use" in refusal(cli(RELOCATE, "--cc dt.cc"))


def test_a_wrong_sign_is_refused_either_way(cli, swarm):
    assert "leave out --reverse-cc" in refusal(cli(RELOCATE, "--cc dt.cc --reverse-cc"))
    swarm.correlate(sign=-1)
    assert re.search(
        "dt.cc seems to have the wrong sign.*add --reverse-cc", refusal(cli(RELOCATE, "--cc dt.cc"))
    )
    assert swarm.error_m(cli(RELOCATE, "--cc dt.cc --reverse-cc")) < 25
    Path("events.csv").write_text(cli("catalog picks.pha").out)
    assert "may be their mirror image" in cli("relocate events.csv --cc dt.cc", SETTING).err


@pytest.mark.parametrize(
    ("late_s", "named"), [(np.sin, f"{COUNT} events"), (lambda number: 0.4 * (number == 7), "1 event: 7")]
)
def test_other_origin_times_are_named_and_corrected(cli, swarm, late_s, named):
    swarm.correlate(offset_s=lambda first, second: late_s(first) - late_s(second))
    outcome = cli(RELOCATE, "--cc dt.cc")
    assert re.search(f"counts from other origin times.*corrected for {named}", outcome.err)
    assert swarm.error_m(outcome) < 25
    assert swarm.time_error_s(outcome) < 0.02


def test_offsets_that_no_origin_times_explain_are_refused(cli, swarm):
    swarm.correlate(offset_s=lambda first, second: 0.2 * np.sin(first * second))
    assert "no origin times explain" in refusal(cli(RELOCATE, "--cc dt.cc"))


def test_it_starts_from_locate_with_times_made_before_or_after(cli, swarm):
    located = cli("locate picks.pha --rounds 0", SETTING)
    Path("located.csv").write_text(located.out)
    for origins, whose in ((swarm.listed, "listed with the picks"), (catalog(located), "of located.csv")):
        swarm.correlate(origins=origins)
        outcome = cli(RELOCATE, "--events located.csv --cc dt.cc")
        assert f"made with the origin times {whose}" in outcome.err
        assert "corrected for" not in outcome.err
        assert swarm.error_m(outcome) < 25
        assert swarm.time_error_s(outcome) < 0.01
        assert catalog(outcome).depth_km.mean() == pytest.approx(catalog(located).depth_km.mean(), abs=1e-3)
    assert "write `relocate PICKS --events located.csv`" in refusal(cli("relocate located.csv", SETTING))


def test_events_with_no_hypocentre_are_located_first(cli, swarm):
    append("picks.csv", "lone,S01,P,2020-01-01T00:00:00Z\n")
    outcome = cli("relocate picks.csv --cc dt.cc", SETTING)
    assert f"locating {COUNT + 1} events with no hypocentre" in outcome.err
    assert re.search("dropped 1 event, not located: .*: lone", outcome.err)
    assert len(outcome.rows) == COUNT
    assert swarm.error_m(outcome) < 25
    assert swarm.time_error_s(outcome) < 0.02


def test_dropped_events_are_named_with_their_reasons(cli, swarm):
    head, *picks = Path("picks.pha").read_text().splitlines()[:17]
    cells = head.split()
    far = " ".join([*cells[:7], str(float(cells[7]) + 0.3), *cells[8:-1], "77"])
    append("picks.pha", "\n".join([far, *picks, " ".join([*cells[:-1], "=88"]), "NOWHERE 2 1 P\n"]))
    outcome = cli(RELOCATE, "--dropped d.csv --report r.json")
    assert len(outcome.rows) == COUNT
    reasons = dict(csv.reader(Path("d.csv").read_text().splitlines()))
    assert "no neighbour" in reasons["77"]
    assert "no picks" in reasons["'=88"]
    assert f"dropped 1 event, {reasons['77']}: 77" in outcome.err
    assert {each["id"] for each in json.loads(Path("r.json").read_text())["dropped"]} == {"77", "=88"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--min-links 99", "no two events of picks.pha could be relocated"),
        ("--report picks.pha", "is one of the inputs"),
        ("--report a --dropped a", "also given to --report"),
        ("--cc strangers.cc", "give each event the same id in both"),
        ("--cc elsewhere.cc", "names none of the stations"),
        ("--cc picks.pha", "picks.pha, line 1"),
        ("--events others.csv", "over a minute apart"),
    ],
)
def test_mistakes_are_named(cli, swarm, flags, message):
    write("strangers.cc", ["# 101 102 0", "S01 0.1 1 P"])
    write("elsewhere.cc", ["# 1 2 0", "ABC 0.1 1 P"])
    write("others.csv", ["time,latitude,longitude,depth_km,magnitude,id", "1999-01-01T00:00Z,34,134,9,1,1"])
    assert message in refusal(cli(RELOCATE, flags))


def test_the_help_states_the_true_defaults(cli):
    text, method = " ".join(cli("relocate --help").out.split()), Method()
    defaults = {
        "--max-separation KM": method.max_separation_km,
        "--neighbours": method.neighbours,
        "--min-links": method.min_links,
        "--max-distance": method.max_station_km,
        "--damping": method.damping_km,
        "--cut": method.stages[-1].cut,
        "--draws": method.draws,
    }
    for flag, value in defaults.items():
        assert float(re.search(rf"{flag}.*?Default: (\d+(?:\.\d+)?)", text)[1]) == value, flag
