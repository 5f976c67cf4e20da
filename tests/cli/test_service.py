import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from tests.cli.commands import FAULT, day, write_events
from tests.support.ports import free_port

CONFIG = """
feeds: {past: {kind: file, path: a.csv}}
regions:
  房総:
    catalog: past
    m_min: 2
    since: 2020-01-01
    stress: {a_sigma_mpa: 1.7, stressing_rate_mpa_per_year: 0.05, reference_rate_per_day: 0.0801}
    forecast: {horizons: [1d], every: 1d, runs: 100}
"""
SWARM_DAYS = np.append([0, 11, 25, 38], np.arange(50.05, 54, 0.125))
REPLAY = f"replay --from {day(48)} --to {day(53)}"


def configure(extra="", config=CONFIG):
    Path("config.yaml").write_text(config + extra, encoding="utf-8")


@pytest.fixture
def replayed(cli):
    write_events("a.csv", SWARM_DAYS)
    configure()
    printed = cli(REPLAY)
    assert printed.code == 0, printed.err
    return printed


@pytest.fixture
def live(cli):
    """A configuration on a file whose last event is a minute old."""
    now = datetime.now(UTC)
    times = [now - timedelta(days=days, minutes=1) for days in (3, 2, 0)]
    Path("a.csv").write_text("time,magnitude\n" + "".join(f"{time.isoformat()},2.5\n" for time in times))
    config = CONFIG.replace("    since: 2020-01-01\n", "")
    configure(config=config)
    return config


def test_exports_follow_the_contract(cli, replayed):
    events = cli("export 房総 events")
    assert events.out.startswith("time,latitude,longitude,depth_km,magnitude,id")
    assert [row["time"] for row in events.rows] == [row["time"] for row in cli("catalog a.csv").rows][:28]

    [alert] = cli("export 房総 alerts").rows
    assert list(alert.items())[1:3] == [("rule", "swarm"), ("state", "firing")]
    assert day(50) < alert["time"] < day(52)
    assert f"{alert['time']}  swarm firing" in replayed.out

    forecasts = cli("export 房総 forecast")
    assert forecasts.out.startswith("time,horizon,mean,lower,upper,observed")
    observed = {row["time"]: row["observed"] for row in forecasts.rows}
    assert [observed[day(days)] for days in (48, 51, 53)] == ["0", "8", ""]


def test_the_daemons_stress_is_that_of_the_command(cli, replayed):
    exported = cli(f"export 房総 stress --from {day(52)} --to {day(52)}")
    by_hand = cli(f"stress a.csv --m-min 2 --from {day(0)} --to {day(52)} {FAULT}")
    for name in ("stress_mpa", "lower_mpa", "upper_mpa"):
        assert exported.column(name) == pytest.approx(by_hand.column(name)[-1:], abs=0.01)


def test_status_of_a_replay_is_as_of_its_end(cli, replayed):
    report = cli("status --json").json
    assert (report["time"], report["mode"], report["regions"]["房総"]["events"]) == (day(53), "replay", 28)
    assert "ALERT swarm" in cli("status").out


def test_status_and_export_show_the_track_record(cli, replayed):
    scores = [row for row in cli("export 房総 scores").rows if row["scheduled"] == "true"]
    held = sum(row["inside"] == "true" for row in scores)
    [record] = cli("status --json").json["regions"]["房総"]["scoreboard"]
    assert record["forecasts"] == len(scores) > held > 0
    assert f"1d: the 95% range held {held} of {len(scores)} times" in cli("status").out
    assert cli("export 房総 scoreboard").rows[-1]["forecasts"] == str(len(scores))


def test_publish_rebuilds_influxdb(cli, replayed, influxd):
    configure(f"influxdb: {{url: '{influxd.url}', database: cli_publish}}")
    assert cli("publish").code == 0
    assert influxd.query("SELECT count(magnitude) FROM events", "cli_publish")[0]["count"] == 28


def test_check_describes_the_configuration_and_writes_nothing(cli):
    configure()
    printed = cli("check")
    assert (printed.code, printed.out.splitlines()[:2]) == (0, ["config.yaml is valid", "regions: 房総"])
    assert "does not exist yet" in printed.err
    assert not Path("data").exists()


def test_status_before_the_first_run_is_not_healthy(cli, live):
    assert cli("status --json").json["healthy"] is False
    assert cli("status --strict").code == 1


def test_run_once_exits_0_and_guards_its_store_from_a_replay(cli, live):
    assert cli("run --once")[:2] == (0, "")
    report = cli("status --json").json
    assert (report["healthy"], report["regions"]["房総"]["events"]) == (True, 3)
    refused = cli(REPLAY)
    assert refused.code == 2
    assert "--data-dir" in refused.err


def test_run_once_exits_1_when_a_feed_fails(cli, live):
    Path("a.csv").unlink()
    assert cli("run --once").code == 1
    printed = cli("status --json --strict")
    assert (printed.code, json.loads(printed.out)["failures"][0]["part"]) == (1, "feed past")


def test_an_absent_influxdb_fails_run_and_publish_but_keeps_the_results(cli, live):
    configure(f"influxdb: {{url: 'http://127.0.0.1:{free_port()}', database: quake}}", live)
    assert (cli("run --once").code, cli("publish").code) == (1, 1)
    assert len(cli("export 房総 events").rows) == 3


def test_the_regions_plot_shows_the_alert(cli, replayed):
    assert cli("export 房総 alerts --plot region.svg").err == ""
    assert "swarm alert" in Path("region.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "block",
    [
        "slip: {feed: gnss, fault: damaged.txt, rake: 90}",
        "stress_drop: {m_min: 3, url: 'http://127.0.0.1:1', stations: damaged.txt}",
    ],
)
def test_check_reads_the_files_that_a_region_names(cli, tmp_path, block):
    (tmp_path / "damaged.txt").write_text("nothing,useful\n1,2\n")
    (tmp_path / "config.yaml").write_text(
        "feeds: {q: {kind: file, path: q.xml, picks: true}, gnss: {kind: gnss, path: g}}\n"
        f"regions: {{here: {{catalog: q, m_min: 1, {block}}}}}\n"
    )
    outcome = cli("check")
    assert outcome.code == 2
    assert "regions.here" in outcome.err
    assert "damaged.txt" in outcome.err
