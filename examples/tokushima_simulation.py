"""A SIMULATED sequence like that of southern Tokushima in 2015, as the files and service of a network."""

import csv
import io
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import obspy

from monitor.records.stations import parse_roots
from monitor.science.focal.simulation import simulate_sequence
from monitor.science.location.simulation import POINTS_KM, POINTS_VP_KM_S, as_listed
from monitor.times import format_time, parse_time

PICKS, STATIONS, MODEL, WAVEFORMS = "simulated_picks.csv", "stations.csv", "model.csv", "waveforms"
DAYS = 10
_MAGNITUDE_ERROR = 0.2  # of a routine catalog's, against Mw


def simulate(folder, seed, count):
    """Write the files. Returns the truth, and the events as a routine catalog lists them."""
    rng = np.random.default_rng(seed)
    truth = simulate_sequence(rng, count, days=DAYS)
    listed = as_listed(rng, truth.events)
    listed = replace(listed, magnitude=(listed.magnitude + rng.normal(0, _MAGNITUDE_ERROR, count)).round(1))
    (folder / WAVEFORMS).mkdir(parents=True, exist_ok=True)
    for old in (folder / WAVEFORMS).glob("event_*.mseed"):
        old.unlink()
    for name in truth.events.id:
        _stream(truth.traces(name)).write(folder / WAVEFORMS / f"event_{name}.mseed", "MSEED")
    origins = {event.id: event for event in listed}
    _write(folder / PICKS, [_pick_row(pick, origins[pick.event_id]) for pick in truth.picks])
    _write(folder / STATIONS, [_station_row(station) for station in truth.stations])
    points = zip(POINTS_KM, POINTS_VP_KM_S, strict=True)
    _write(folder / MODEL, [{"depth_km": depth_km, "vp_km_s": vp} for depth_km, vp in points])
    return truth, listed


@contextmanager
def dataselect(folder):
    """An FDSN dataselect service on this machine, with the folder's waveforms. Gives its address."""
    traces = obspy.read(folder / WAVEFORMS / "event_*.mseed")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = dict(parse_qsl(urlsplit(self.path).query))
            start, end = (obspy.UTCDateTime(ns=1000 * parse_time(query[key])) for key in ("start", "end"))
            found = [
                trace
                for trace in traces.select(station=query["sta"])
                if trace.stats.starttime < end and trace.stats.endtime > start
            ]
            self.send_response(200 if found else 204)
            self.end_headers()
            if found:
                body = io.BytesIO()
                obspy.Stream(found).write(body, "MSEED")
                self.wfile.write(body.getvalue())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def _stream(seismograms):
    def trace(each):
        header = dict(
            zip(("network", "station", "location", "channel"), each.channel.split("."), strict=True)
        )
        header |= {"starttime": obspy.UTCDateTime(ns=each.start_us * 1000), "delta": each.interval_us / 1e6}
        return obspy.Trace(each.counts, header)

    return obspy.Stream(list(map(trace, seismograms)))


def _pick_row(pick, event):
    row = {"event": event.id, "origin_time": format_time(event.time_us)}
    row |= {name: getattr(event, name) for name in ("latitude", "longitude", "depth_km", "magnitude")}
    row |= {name: getattr(pick, name) for name in ("network", "station", "channel", "phase")}
    return row | {
        "pick_time": format_time(pick.time_us),
        "polarity": {1: "U", -1: "D"}.get(pick.polarity, ""),
    }


def _station_row(station):
    pole = parse_roots(station.poles)[0]
    names = ("network", "station", "channel", "latitude", "longitude", "elevation_m", "depth_m")
    names += ("azimuth", "dip", "sensitivity", "sensitivity_hz", "input_unit")
    row = {name: getattr(station, name) for name in names}
    return row | {
        "natural_hz": round(abs(pole) / (2 * np.pi), 3),
        "damping": round(-pole.real / abs(pole), 3),
    }


def _write(path, rows):
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, rows[0], lineterminator="\n")
        table.writeheader()
        table.writerows(rows)
