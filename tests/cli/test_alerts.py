import pytest

from monitor.service.clock import Clock
from tests.support.desk import Desk
from tests.support.station import configure


def test_each_address_is_tried_and_reported(cli, tmp_path, smtp, webhook):
    notify = [webhook.address, {"url": smtp.address, "language": "ja", "min_severity": "critical"}]
    configure(tmp_path, alerts={"notify": notify, "heartbeat": f"http://127.0.0.1:{webhook.port}/hunter2"})
    assert cli("alerts test").code == 0
    webhook.status = 500
    outcome = cli("alerts test")
    assert outcome.code == 1
    assert ["FAILED" in line for line in outcome.out.splitlines()] == [True, False, True]
    assert "hunter2" not in outcome.out + outcome.err
    assert [mail["Subject"] for mail in smtp.messages] == ["quake-monitor: テスト通知"] * 2
    assert len(list(smtp.messages[0].iter_attachments())) == 1


def test_a_silence_is_made_listed_and_removed_beside_an_open_store(cli, tmp_path):
    desk = Desk(tmp_path, silences=[{"until": "2999-01-01", "feed": "quakes", "reason": "moving"}])
    assert cli("alerts silence --region here --rule high --for 2h --reason drill").code == 0
    planned, made = cli("alerts silences").out.splitlines()
    assert planned == "alerts.silences[0]: feed quakes, until 2999-01-01T00:00:00Z: moving"
    assert made.startswith("silence 1: region here, rule high, until ")
    assert abs(desk.store.facts.get(("silence", "1"))["until_us"] - Clock().now_us() - 7200e6) < 60e6
    desk.see(0, 5)
    assert desk.posted() == []
    assert [cli("alerts unsilence 1").code for _ in range(2)] == [0, 2]
    desk.see(1, 5)
    assert desk.posted() == [(1, "here: high firing")]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "--for"),
        ("--for 1h --until 2999-01-01", "one end"),
        ("--until 2001-01-01", "has passed"),
        ("--for 1h --region her", "did you mean 'here'"),
        ("--for 1h --rule swarn", "did you mean 'swarm'"),
        ("--for 1h --feed quakes --rule swarm", "stale-feed"),
    ],
)
def test_a_silence_that_would_do_nothing_is_refused(cli, tmp_path, flags, words):
    configure(tmp_path)
    outcome = cli(f"alerts silence --reason work {flags}")
    assert (outcome.code, words in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("alerts", "words"),
    [
        ("{notify: [{url: 'json://127.0.0.1/hunter2', regions: [her]}]}", "did you mean `here`"),
        ("{notify: [{url: 'json://127.0.0.1/hunter2', langauge: ja}]}", "did you mean `language`"),
        ("{swarm: {severity: high}}", "'info', 'warning' or 'critical'"),
        ("{built_in: [{name: stale_feed}]}", "did you mean 'stale-feed'"),
        ("{silences: [{from: 2024-01-02, until: 2024-01-01, reason: x}]}", "later than `from`"),
        ("{silences: [{until: 2024-01-01, reason: x, rule: swarn}]}", "did you mean 'swarm'"),
        ("{heartbeat: '127.0.0.1/hunter2'}", "http or https"),
    ],
)
def test_a_mistake_in_the_settings_is_named(cli, tmp_path, alerts, words):
    configure(tmp_path)
    with (tmp_path / "config.yaml").open("a") as file:
        file.write(f"alerts: {alerts}\n")
    outcome = cli("check")
    assert outcome.code == 2
    assert words in outcome.err
    assert "hunter2" not in outcome.err
