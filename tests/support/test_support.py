"""The suite's own safeguards. Audit events are raised by hand, so nothing is sent even if the guard fails."""

import socket
import subprocess
import sys

import pytest

from tests.support.needs import missing
from tests.support.offline.loopback_only import check_host


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "", "localhost.invalid", b"feed.invalid"])
def test_other_hosts_are_refused(host):
    with pytest.raises(socket.gaierror, match="only loopback"):
        check_host(host)


@pytest.mark.parametrize("event", ["socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"])
def test_sockets_are_guarded(event):
    with socket.socket() as sock, pytest.raises(socket.gaierror, match="only loopback"):
        sys.audit(event, sock, ("192.0.2.1", 80))


@pytest.mark.parametrize("event", ["socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"])
def test_name_lookups_are_guarded(event):
    with pytest.raises(socket.gaierror, match="only loopback"):
        sys.audit(event, "feed.invalid")


def test_subprocesses_are_guarded():
    code = "import sys; sys.audit('socket.getaddrinfo', 'feed.invalid')"
    assert (
        "only loopback" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def test_loopback_is_open(webhook):
    with socket.create_connection(("localhost", webhook.port)) as connection:
        assert connection.getpeername() == ("127.0.0.1", webhook.port)


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_a_missing_part_skips_but_fails_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="no influxd") as raised:
        missing("no influxd")
    assert raised.type is outcome


def test_a_failed_query_is_not_an_empty_result(influxd):
    with pytest.raises(RuntimeError, match="database not found"):
        influxd.query("SELECT * FROM stress", "absent")
