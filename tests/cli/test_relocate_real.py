import gzip
import json
import re
from pathlib import Path

import numpy as np
import pytest

from monitor.formats import read_catalog
from tests.cli.relocating import catalog, misses_km, refusal


def distance_to_hypodd_m(folder, outcome):
    theirs = read_catalog((folder / "hypoDD.reloc").read_bytes(), "hypoDD.reloc").records
    assert len(outcome.rows) == len(theirs)
    return np.median(np.linalg.norm(misses_km(theirs, outcome), axis=1)) * 1e3


def test_calaveras_agrees_with_hypodd(cli, shared_data):
    folder = shared_data / "relocation" / "calaveras"
    given = ("--stations", folder / "station.dat", "--model", folder / "velocity.csv")
    outcome = cli("relocate", folder / "Calaveras.pha.gz", *given, "--cc", folder / "dt.cc.gz", "--report r")
    assert distance_to_hypodd_m(folder, outcome) < 30
    assert not re.search("origin times|sign|trust|dropped", outcome.err)
    report = json.loads(Path("r").read_text())
    for kind, most_s, hypodd_kept in (("correlation", 0.006, 0.87), ("catalog", 0.03, 0.9)):
        assert report[kind]["after"]["weighted_rms_s"] <= most_s
        assert report[kind]["after"]["share_kept"] >= hypodd_kept
    plane = report["clusters"][0]["plane"]
    assert (plane["strike"], plane["dip"]) == pytest.approx((326, 84), abs=3)


def test_el_cerrito_from_hypodds_own_input_and_with_its_times_spoilt(cli, shared_data):
    folder = shared_data / "relocation" / "el_cerrito"
    given = ("--stations", folder / "station.sel", "--model", folder / "velocity.csv")
    command = ("relocate", folder / "event.sel", *given, "--ct", folder / "dt.ct.gz", "--cc")
    intact = cli(*command, folder / "dt.cc.gz")
    start_m = distance_to_hypodd_m(folder, cli("catalog", folder / "event.sel"))
    assert distance_to_hypodd_m(folder, intact) < start_m / 10
    assert "wrong sign" in refusal(cli(*command, folder / "dt.cc.gz", "--reverse-cc"))
    text = gzip.decompress((folder / "dt.cc.gz").read_bytes()).decode()
    Path("no-otc.cc").write_text(re.sub(r"(?m)^(#\s*\d+\s+\d+).*", r"\1 0", text))
    outcome = cli(*command, "no-otc.cc")
    assert "its otc is wrong" in outcome.err
    assert np.abs(misses_km(catalog(intact), outcome)).max() < 0.01
