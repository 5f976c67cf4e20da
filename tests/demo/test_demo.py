import os
import pty
import re
import signal
import subprocess
from subprocess import PIPE

import httpx
from playwright.sync_api import expect

from monitor.demo import swarm
from monitor.demo.pacing import PacedClock
from monitor.demo.server import serve
from monitor.times import DAY_US, parse_time
from tests.cli.commands import PROGRAM
from tests.support.browser import chromium, tab
from tests.support.waiting import wait_until

ROW = re.compile(r"^ *(-?[\d.]+) +(\d+) .*% +([\d.]+) \(\d+ to \d+\) +(-?[\d.]+) \(", re.MULTILINE)


def test_the_demo_tells_the_whole_story_and_ends(tmp_path):
    done = subprocess.run(
        [*PROGRAM, "demo", "--plot", "demo.svg"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if not line.startswith("compiling")] == []
    assert done.stdout.startswith("SIMULATED DATA. Open the status page: http://127.0.0.1:")
    assert re.findall(r"ALERT simulated: (.*)", done.stdout) == ["swarm firing", "swarm resolved"]

    table = [list(map(float, row)) for row in ROW.findall(done.stdout)]
    event_days = swarm.simulate(0).events.time_us / DAY_US
    for day, count, *_ in table:
        assert count == ((event_days > day - 1) & (event_days <= day)).sum()
    rows = {day: (mean, stress) for day, _, mean, stress in table}
    assert list(rows) == [half / 2 for half in range(-2, 15)]
    # The simulated background rises from 0.3 to 65 a day: 1.7 ln(65 / 0.3) is 9.1 MPa.
    for day in (-1, 7):
        assert rows[day][0] < 3
        assert abs(rows[day][1]) < 1
    assert 40 < rows[2.5][0] < 200
    assert 8 < rows[2.5][1] < 10.5
    assert os.listdir(tmp_path) == ["demo.svg"]


def test_on_a_terminal_its_page_stays_until_ctrl_c_and_it_leaves_nothing(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [*PROGRAM, "demo", "--speed", "100", "--listen", "0"]
    screen, terminal = pty.openpty()
    with (
        open(screen, encoding="utf-8") as lines,
        subprocess.Popen(command, stdout=terminal, stderr=PIPE, text=True, env=environment) as process,
    ):
        os.close(terminal)
        try:
            url = next(lines).split()[-1]
            assert httpx.get(url).status_code == 200
            assert any(line.startswith("The swarm is over") for line in lines)
            before = httpx.get(f"{url}api/overview").json()
            with chromium() as browser, tab(browser) as page:
                page.goto(url)
                expect(page.locator("[data-panel]")).to_have_count(4)
                expect(page.locator("header")).to_contain_text("Simulated data")
                assert not re.search("undefined|NaN|null", page.locator("main").inner_html())
            wait_until(lambda: httpx.get(f"{url}api/overview").json()["time"] > before["time"])
        finally:
            process.send_signal(signal.SIGINT)
        assert any("not an official warning" in line for line in lines)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    assert (before["simulated"], before["daemon"], before["healthy"]) == (True, "running", True)
    assert os.listdir(tmp_path) == []


def test_the_server_gives_nothing_before_its_time():
    onset_us = parse_time("2030-01-10")
    simulated, clock = swarm.simulate(onset_us), PacedClock(onset_us, 86400)
    clock.advance(2)
    with serve(simulated, clock, print) as address:
        events = httpx.get(f"http://{address}/query?starttime=2020-01-01&endtime=2040-01-01").text
        strain = httpx.get(f"http://{address}/strain.csv").text
    assert len(events.splitlines()) - 1 == (simulated.events.time_us <= onset_us + 2 * DAY_US).sum()
    assert strain.splitlines()[-1].startswith("2030-01-12T00:00:00Z,")
