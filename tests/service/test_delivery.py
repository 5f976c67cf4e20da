import socket
import sqlite3
import threading
import time

import pytest

from monitor.config.alerts import HeartbeatSettings
from monitor.errors import MonitorError
from monitor.service.delivery import WATCHER
from monitor.service.heartbeat import ping
from tests.support.desk import Desk, hour
from tests.support.webhook import Webhook

ODD = """=房総 <b>"a" & 'b'; ../$x$"""


def titles(webhook):
    return [message["title"].partition(": ")[2] for message in webhook.messages]


def set_writable(desk, writable):
    desk.store.facts._database.execute(f"PRAGMA query_only = {not writable}")


def test_mail_has_a_plot_a_webhook_none_and_names_stay_text(tmp_path, smtp, webhook):
    desk = Desk(
        tmp_path,
        names=(ODD,),
        notify=[smtp.address, webhook.address, {"url": webhook.address + "2", "plot": True}],
    )
    desk.see(1, 5)
    desk.deliver()
    [mail] = smtp.messages
    [plot] = mail.iter_attachments()
    assert mail["Subject"] == f"{ODD}: high firing"
    assert f"Where: {ODD}," in mail.get_body(("plain",)).get_content()
    assert plot.get_filename() == "房総-b-a-b-x-20200101T0100Z.png"
    assert plot.get_content().startswith(b"\x89PNG")
    assert [len(message["attachments"]) for message in webhook.messages] == [0, 1]


@pytest.mark.parametrize("fault", ["cannot be drawn", "too large"])
def test_a_plot_never_stops_its_message(tmp_path, smtp, monkeypatch, fault):
    desk = Desk(tmp_path, notify=smtp.address)
    desk.see(1, 5)
    smtp.largest_bytes = 5000
    if fault == "cannot be drawn":
        monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    desk.deliver()
    assert [mail.get_content_type() for mail in smtp.messages] == ["text/plain"]


def test_a_message_refused_for_ever_is_passed_and_then_given_up(tmp_path, webhook):
    desk = Desk(tmp_path, notify=webhook.address)
    webhook.refuses = lambda body: "firing" in body["title"] and 400
    desk.see(0, 5)
    desk.see(1, 0)
    for expected in ([], [], ["high resolved"]):
        desk.restart(notify=webhook.address)
        desk.deliver()
        assert titles(webhook) == expected
    desk.deliver(11)
    assert (desk.posted(), titles(webhook), desk.store.facts.of_kind("failing")) == ([], expected, {})


def test_a_message_that_is_put_off_for_ever_is_passed_and_says_so_if_it_comes(tmp_path, webhook):
    desk = Desk(tmp_path, notify=webhook.address)
    webhook.refuses = lambda body: "firing" in body["title"] and 503
    desk.see(0, 5)
    desk.see(1, 0)
    desk.deliver(18)
    webhook.refuses = lambda body: None
    desk.deliver()
    assert titles(webhook) == ["high resolved", "high firing"]
    assert "later ones have reached you before it" in webhook.messages[1]["message"]


@pytest.mark.parametrize("status", [401, 500, 503])
def test_a_channel_that_takes_nothing_loses_nothing(tmp_path, webhook, status):
    desk = Desk(tmp_path, notify=webhook.address)
    desk.see(0, 5)
    desk.see(1, 0)
    webhook.status = status
    desk.deliver(30)
    webhook.status = 200
    desk.deliver(2)
    assert titles(webhook) == ["high firing", "high resolved"]


def test_only_the_latest_of_the_reminders_that_have_piled_up_is_sent(tmp_path, webhook):
    desk = Desk(tmp_path, notify=webhook.address, remind_every="1h")
    for hours in range(5):
        desk.see(hours, 5)
    desk.deliver()
    assert (titles(webhook), desk.posted()) == (["high firing", "high still firing"], [])
    assert "4h ago" in webhook.messages[1]["message"]


def test_a_store_that_cannot_be_written_is_told_once_and_repeats_nothing(tmp_path, webhook):
    desk = Desk(tmp_path, notify=webhook.address)
    desk.see(0, 5)
    set_writable(desk, False)
    with pytest.raises(sqlite3.OperationalError):
        desk.see(1, 0)
    desk.deliver(4)
    assert desk.posted()
    set_writable(desk, True)
    desk.deliver(2)
    assert (titles(webhook), desk.posted()) == (["high firing", "store firing"], [])


def test_the_heartbeat_needs_work_a_store_and_a_channel(tmp_path, webhook, monkeypatch):
    clock_s = [time.monotonic()]
    monkeypatch.setattr("monitor.service.heartbeat.monotonic", lambda: clock_s[0])
    with Webhook() as watcher:
        desk = Desk(tmp_path, notify=webhook.address, heartbeat=f"http://127.0.0.1:{watcher.port}/token")

        def pings_after(seconds):
            clock_s[0] += seconds
            watcher.pings.clear()
            desk.deliver(2)
            return watcher.pings

        assert not pings_after(0)
        desk.alerts.judge_feed("quakes", ["here"], True, str, hour(0))
        assert pings_after(2) == ["/token"]
        assert not pings_after(50)
        assert pings_after(11)
        assert not pings_after(1000)
        desk.alerts.judge_feed("quakes", ["here"], False, str, hour(1))
        webhook.status = 503
        assert not pings_after(61)
        webhook.status = 200
        assert pings_after(61)
        set_writable(desk, False)
        assert not pings_after(61)
        set_writable(desk, True)
        assert pings_after(61)
        watcher.status = 404
        pings_after(61)
        assert "404" in desk.cycle.health.error_of(WATCHER)


def test_a_watcher_that_never_answers_is_given_up_unnamed():
    with socket.create_server(("127.0.0.1", 0)) as server:
        settings = HeartbeatSettings(url=f"http://127.0.0.1:{server.getsockname()[1]}/abc", timeout="0.1s")
        with pytest.raises(MonitorError, match="no complete reply") as raised:
            ping(settings, threading.Event())
    assert "abc" not in str(raised.value)
