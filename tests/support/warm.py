"""Importing this loads all that a daemon needs, compiled kernels included, and leaves no thread running."""

import logging
import tempfile
from pathlib import Path

import apprise
import influxdb_client  # noqa: F401

import monitor.service.schedule  # noqa: F401
from monitor.feeds import transfer
from tests.support import kills  # noqa: F401
from tests.support.station import Station, configure, with_swarm

logging.disable(logging.WARNING)
apprise.Apprise.instantiate("json://127.0.0.1/")
transfer._tls_context()
with tempfile.TemporaryDirectory() as _folder:
    _station = Station(configure(Path(_folder)))
    _station.reach(with_swarm(), 62)
    _station.store.close()
