"""A real InfluxDB 1 server on loopback."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import httpx

from tests.support.needs import missing
from tests.support.ports import free_port

_FETCHED = Path(__file__).parents[2] / ".tools" / "influxd"
_START_TIMEOUT_S = 60


def find_influxd() -> str:
    program = shutil.which(os.environ.get("INFLUXD") or "influxd") or shutil.which(str(_FETCHED))
    if not program:
        missing("influxd is not in $INFLUXD, on PATH or in .tools/; `make test` fetches it on Debian")
    return program


class Influxd:
    """Keeps its port and data across `stop` and `start`. Given `admin` (user, password), it needs a login."""

    def __init__(self, folder: Path, admin: tuple[str, str] | None = None) -> None:
        self._program = find_influxd()
        self._folder = folder
        self._admin = admin
        self._process: subprocess.Popen | None = None
        self._http = httpx.Client(auth=admin, timeout=30, verify=False, headers={"Connection": "close"})
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self) -> "Influxd":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        is_new = not (self._folder / "meta").exists()
        self._folder.mkdir(parents=True, exist_ok=True)
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                [self._program, "run", "-config", os.devnull], env=self._environment(), stdout=log, stderr=log
            )
        self._wait_until_listening()
        if self._admin and is_new:
            self.query("CREATE USER \"{}\" WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self._admin))

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(10)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            self._process = None

    def query(self, influxql: str, database: str = "") -> list[dict]:
        """One dict a row, with `time` as ISO text and the tags of a GROUP BY. Raises on any error."""
        reply = self._http.post(f"{self.url}/query", data={"q": influxql, "db": database}).json()
        rows = []
        for result in reply.get("results", [reply]):
            if "error" in result:
                raise RuntimeError(f"{influxql}: {result['error']}")
            for series in result.get("series", []):
                for values in series.get("values", []):
                    rows.append(series.get("tags", {}) | dict(zip(series["columns"], values, strict=True)))
        return rows

    def _environment(self) -> dict[str, str]:
        return {
            # Debian and upstream name the switch for usage reports differently.
            "INFLUXDB_REPORTING_ENABLED": "false",
            "INFLUXDB_REPORTING_DISABLED": "true",
            "INFLUXDB_MONITOR_STORE_ENABLED": "false",
            "INFLUXDB_BIND_ADDRESS": "127.0.0.1:0",
            "INFLUXDB_HTTP_BIND_ADDRESS": f"127.0.0.1:{self.port}",
            "INFLUXDB_HTTP_AUTH_ENABLED": "true" if self._admin else "false",
            "INFLUXDB_META_DIR": str(self._folder / "meta"),
            "INFLUXDB_DATA_DIR": str(self._folder / "data"),
            "INFLUXDB_DATA_WAL_DIR": str(self._folder / "wal"),
        }

    def _wait_until_listening(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                self._http.get(f"{self.url}/ping")
                return
            except httpx.TransportError:
                time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"influxd did not start:\n{(self._folder / 'log').read_text()[-2000:]}")
