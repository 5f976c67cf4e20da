"""Each case runs in a process of its own, because logging is set up once for a whole process."""

import os
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

START = "import logging as log; from monitor.service.logs import configure_logging\n"


@pytest.fixture
def logged(tmp_path):
    def logged(code, journal=False):
        with (tmp_path / "stderr").open("w") as stderr:
            stream = os.fstat(stderr.fileno())
            named = f"{stream.st_dev}:{stream.st_ino if journal else 0}"
            environment = os.environ | {"JOURNAL_STREAM": named, "TZ": "Asia/Tokyo"}
            subprocess.run([sys.executable, "-c", START + code], stderr=stderr, env=environment, check=True)
        return (tmp_path / "stderr").read_text().splitlines()

    return logged


def test_a_terminal_gets_utc_times_once_however_often_it_is_set_up(logged):
    (line,) = logged("configure_logging(True); configure_logging(); log.debug('no'); log.info('yes')")
    time, level, text = line.split()
    assert (level, text) == ("INFO", "yes")
    assert abs(datetime.fromisoformat(time) - datetime.now(UTC)) < timedelta(hours=1)


def test_the_journal_gets_priorities_and_no_times(logged):
    code = "configure_logging(True); log.debug('d'); log.info('i'); log.warning('w'); log.error('e')"
    assert logged(code, journal=True) == ["<7>d", "<6>i", "<4>w", "<3>e"]


def test_a_record_cannot_forge_another(logged):
    code = r"configure_logging(); log.info('a\n<2>b\r<2>c\x1b[2K\u2028')"
    assert logged(code, journal=True) == ["<6>a", r"<6>  | <2>b\r<2>c\x1b[2K\u2028"]


def test_everything_is_scrubbed(logged):
    text = "\n".join(
        logged("""
import threading, warnings
configure_logging(scrub=lambda text: text.replace('hunter2', '***'))
log.info('plain %s', 'hunter2')
log.info('misfit %d', 'hunter2')
warnings.warn('warned hunter2')
try:
    raise OSError('raised hunter2')
except OSError:
    log.exception('failed')
threading.Thread(target=int, args=['hunter2']).start()
""")
    )
    assert "hunter2" not in text
    assert re.search(r"plain \*.*misfit.*warned \*.*Traceback.*raised \*.*ValueError", text, re.S)


def test_libraries_stay_quiet_even_when_verbose(logged):
    lines = logged("""
configure_logging(verbose=True)
for name in 'httpx', 'apscheduler.scheduler', 'apprise', 'numba.core', 'matplotlib', 'urllib3':
    log.getLogger(name).info('chatter')
log.getLogger('apprise').error('an address')
log.getLogger('apscheduler.executors').error('a job crashed')
""")
    assert [line.split(maxsplit=2)[2] for line in lines] == ["a job crashed"]
