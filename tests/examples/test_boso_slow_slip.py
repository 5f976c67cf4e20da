import importlib
from pathlib import Path

import pytest


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    return importlib.import_module("boso_slow_slip")


def test_the_daemon_recovers_the_moment_and_a_sigma(example, shared_data, tmp_path):
    # A seed whose stress the network resolves well. Not all do: benchmarks/slip_recovery.py counts them.
    truth = example.simulate(shared_data / "geodesy", tmp_path, seed=102)
    example.run(tmp_path, from_day=example.DAYS)
    found = example.findings(tmp_path, truth)
    moment, a_sigma = found["moment (N m)"], found["A-sigma (MPa)"]
    assert abs(moment.error) < 0.2
    assert abs(a_sigma.error) < 0.3
    assert moment.covers
    assert a_sigma.covers


def test_it_says_what_to_supply(example, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("sys.argv", ["boso_slow_slip.py", str(tmp_path)])
    with pytest.raises(SystemExit, match="2"):
        example.main()
    assert "station,latitude,longitude" in capsys.readouterr().err
