import os
import re
import signal
import subprocess
from subprocess import PIPE

import httpx

from monitor.demo import swarm
from monitor.demo.pacing import PacedClock
from monitor.demo.server import serve
from monitor.times import DAY_US, parse_time
from tests.cli.commands import PROGRAM

ROW = re.compile(r"^ *(-?[\d.]+) +(\d+) .*% +([\d.]+) \(\d+ to \d+\) +(-?[\d.]+) \(", re.MULTILINE)


def test_the_demo_tells_the_whole_story_and_ends(tmp_path):
    done = subprocess.run(
        [*PROGRAM, "demo", "--plot", "demo.svg"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    assert [line for line in done.stderr.splitlines() if not line.startswith("compiling")] == []
    assert done.stdout.startswith("SIMULATED DATA")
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


def test_it_stays_until_ctrl_c_and_leaves_nothing(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [*PROGRAM, "demo", "--stay"]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True, env=environment) as process:
        stayed = any(line.startswith(" 7.5 ") for line in process.stdout)
        process.send_signal(signal.SIGINT)
        rest, errors = process.communicate(timeout=60)
    assert (stayed, process.returncode) == (True, 0), errors
    assert "not an official warning" in rest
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
