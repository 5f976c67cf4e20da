import pytest


def test_it_prints_the_contracts_keys_and_draws(cli, tmp_path):
    found = cli("source smga --mw 6.5 --depth-km 15 --style reverse --plot smga.png").json
    assert found["stress_drop_mpa"] == pytest.approx(29.8, abs=0.05)
    assert found["area_lower_km2"] < found["area_km2"] < found["area_upper_km2"]
    assert found["short_period_level_nm_s2"] > found["dan_2001_level_nm_s2"]
    assert (tmp_path / "smga.png").stat().st_size > 20_000


def test_an_extrapolation_is_labelled_and_a_depth_in_metres_refused(cli):
    outcome = cli("source smga --mw 7.5 --depth-km 10")
    assert outcome.json["extrapolation"] is True
    assert "extrapolation" in outcome.err
    assert cli("source smga --mw 6 --depth-km 10000").code == 2
