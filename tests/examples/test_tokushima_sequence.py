import importlib
from pathlib import Path

import pytest


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    return importlib.import_module("tokushima_sequence")


@pytest.mark.parametrize("way", ["by hand", "in the daemon"])
def test_picks_and_waveforms_lead_to_the_true_stress_and_stress_drop(example, tmp_path, way):
    truth, listed = example.simulate(tmp_path, seed=0, count=26)
    found = example.by_hand(tmp_path, plots=False) if way == "by hand" else example.in_the_daemon(tmp_path)
    assert example.location_error_m(truth, [event._asdict() for event in listed]) > 400
    assert example.location_error_m(truth, found.locations) < 70
    angle, mw = example.mechanism_errors(truth, found.mechanisms)
    assert angle < 12
    assert mw < 0.1
    assert float(found.tensor["shmax"]) == pytest.approx(example.SHMAX, abs=15)
    assert float(found.drop["lower_mpa"]) < truth.stress_drops_mpa[0] < float(found.drop["upper_mpa"])
    assert float(found.drop["mw"]) == pytest.approx(truth.mechanisms.magnitude[0], abs=0.1)
