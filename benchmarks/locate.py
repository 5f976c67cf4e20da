"""Absolute locations: accuracy and coverage in simulation, and two real sequences beside their network."""

import time

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.cli.location.inputs import read_inputs
from monitor.cli.table_flags import TableFlags
from monitor.formats import read_file
from monitor.formats.files import unpack
from monitor.science.location.corrections import locate_all
from monitor.science.location.hypocentre import Hypocentre, locate
from monitor.science.location.simulation import MODEL
from tests.support.located import (
    LAYERS,
    SPREAD_OUT,
    covers,
    late,
    miss_km,
    neighbours_covered,
    picked,
    sequence,
)

_FIRST_SEED = 2000
# A name, how many networks, the rounds, and the sequence.
_CASES = (
    ("46 events in 2 km", 12, None, {"count": 46}),
    ("6 events in 2 km", 40, None, {"count": 6}),
    ("10 events in 2 km, 5 stations", 15, None, {"count": 10, "stations": 5}),
    ("20 events in 2 km, no delays", 6, None, {"count": 20, "delays": 0}),
    ("46 events over 40 km", 6, None, {"count": 46, **SPREAD_OUT}),
    ("3 events over 40 km: no corrections", 70, None, {"count": 3, **SPREAD_OUT}),
)
_EVENTS = 100
# Stations, whether they have S, the farthest epicentre in km, and the number of wrong picks.
_HARD = (
    (10, True, 8, 5),
    (4, True, 8, 1),
    (8, True, 150, 0),
    (8, False, 100, 0),
    (10, False, 8, 2),
    (6, False, 8, 1),
)
_REAL = (("Calaveras", "calaveras", "Calaveras.pha.gz"), ("El Cerrito", "el_cerrito", "El16.pha"))


def _simulated(name, networks, rounds, settings):
    rms_s, covered, near, absolute_km, relative_km = [], [], [], [], []
    for seed in range(_FIRST_SEED, _FIRST_SEED + networks):
        truth, arrivals = sequence(seed, **settings)
        located = locate_all(arrivals, MODEL, rounds=rounds)
        pairs = [(each, located.hypocentres[each.id]) for each in truth if each.id in located.hypocentres]
        misses = np.array([miss_km(*pair) for pair in pairs])
        rms_s.append([*located.rounds[0][:2], *located.rounds[-1][:2]])
        covered += [covers(*pair) for pair in pairs]
        near += neighbours_covered(truth, located.hypocentres)
        absolute_km += list(np.linalg.norm(misses, axis=1))
        relative_km += list(np.linalg.norm(misses - misses.mean(axis=0), axis=1))
    return (
        *(name, networks, "{:.0f}, {:.0f} to {:.0f}, {:.0f}".format(*np.median(rms_s, axis=0) * 1e3)),
        "{:.1f}, {:.1f}".format(*np.min(np.divide(*np.hsplit(np.array(rms_s), 2)), axis=0)),
        f"{np.median(absolute_km) * 1e3:.0f}",
        f"{np.median(relative_km) * 1e3:.0f}" if near else "",
        ", ".join(f"{share:.0%}" for share in np.mean(covered, axis=0)),
        f"{np.mean(near):.0%}" if near else "",
    )


def _hard(stations, with_s, reach_km, wrong):
    pairs = []
    for seed in range(_FIRST_SEED, _FIRST_SEED + _EVENTS):
        rng = np.random.default_rng([seed, 1])
        event, arrivals = picked(seed, reach_km * rng.uniform(0.5, 1), rng.uniform(1, 25), 0.05, stations)
        arrivals = arrivals[with_s | ~arrivals.is_s]
        off_s = rng.uniform(1, 5, wrong) * rng.choice([-1, 1], wrong)
        found = locate(late(arrivals, rng.choice(len(arrivals), wrong, replace=False), off_s), LAYERS)
        if isinstance(found, Hypocentre):
            pairs.append((event, found))
    return (
        *(stations, "P, S" if with_s else "P", f"{reach_km // 2} to {reach_km}", wrong, len(pairs)),
        f"{np.median([np.linalg.norm(miss_km(*pair)) for pair in pairs]):.1f}",
        f"{np.mean([covers(*pair)[0] for pair in pairs]):.0%}",
    )


def _real(name, folder, picks):
    root = DATA / "relocation"
    path = root / folder / picks
    given = read_inputs(
        path, root / "calaveras/station.dat", root / folder / "velocity.csv", 1.73, TableFlags()
    )
    lines = unpack(read_file(path), picks)[0][1].decode().splitlines()
    listed_rms_s = np.median([float(line.split()[13]) for line in lines if line.startswith("#")])
    for rounds in (0, None):
        started = time.process_time()
        located = locate_all(given.arrivals, given.model, rounds=rounds)
        spent_s = time.process_time() - started
        pairs = [
            (each, located.hypocentres[each.id]) for each in given.events if each.id in located.hypocentres
        ]
        misses = np.array([miss_km(*pair) for pair in pairs])
        shift = np.median(misses, axis=0)
        errors_km = np.median(
            [(each.errors.horizontal_km, each.errors.depth_km) for _, each in pairs], axis=0
        )
        yield (
            *(name, len(located.rounds) - 1, f"{len(pairs)} of {len(given.events)}"),
            f"{np.median([each.rms_s for _, each in pairs]) * 1e3:.0f} ({listed_rms_s * 1e3:.0f})",
            f"{np.hypot(*shift[:2]):.1f}, {shift[2]:+.1f}",
            "{:.1f}, {:.1f}".format(*errors_km),
            f"{np.median(np.linalg.norm(misses - shift, axis=1)):.2f}",
            f"{spent_s:.1f}",
        )


def main() -> None:
    table(
        "Simulated locations, with station delays and 10 ms picks",
        (
            *(
                "Case",
                "Networks",
                "RMS of P, S (ms)",
                "Least cut",
                "Median miss (m)",
                "About the centroid (m)",
            ),
            *("Covered: ellipsoid, horizontal, depth, time", "Neighbours covered"),
        ),
        (_simulated(*case) for case in _CASES),
    )
    table(
        f"{_EVENTS} single simulated events, with 50 ms picks",
        (
            "Stations",
            "Waves",
            "From the centre (km)",
            "Wrong picks",
            "Located",
            "Median miss (km)",
            "Covered",
        ),
        (_hard(*case) for case in _HARD),
    )
    if has_data(title := "Real locations beside the network's own"):
        table(
            title,
            (
                *(
                    "Data",
                    "Rounds",
                    "Located",
                    "Median RMS (the network's), ms",
                    "Common shift: across, down (km)",
                ),
                *("Stated errors (km)", "Median distance after that shift (km)", "CPU s"),
            ),
            (row for each in _REAL for row in _real(*each)),
        )
