"""Simulated sequences to relocate, and how a relocation compares with the truth or with hypoDD."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from monitor.records import Catalog, Stations
from monitor.records.differences import Differences
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location import simulation
from monitor.science.location.arrivals import Arrivals, arrivals_of
from monitor.science.relocation.method import Method
from monitor.science.relocation.relocate import position_km, relocate

NO_PICKS = Arrivals.from_rows([])
# Up to 6% off, and with Vp/Vs of 1.78 for 1.73.
WRONG_MODEL = VelocityModel.from_layers([0, 3, 15, 30], [5.1, 5.8, 6.6, 7.8], [2.87, 3.26, 3.71, 4.38])


class Sequence(NamedTuple):
    truth: Catalog
    listed: Catalog
    arrivals: Arrivals
    stations: Stations
    differences: Differences | None = None
    model: VelocityModel = simulation.MODEL

    def relocated(self, **method):
        return relocate(
            self.listed, self.arrivals, self.model, self.differences, self.stations, Method(**method)
        )

    def misses_km(self, result):
        """East, north and down, less their mean in each cluster."""
        row = {name: row for row, name in enumerate(self.truth.id)}
        misses = offsets_km(
            self.truth[np.array([row[name] for name in result.events.id], int)], result.events
        )
        for cluster in set(result.cluster):
            misses[result.cluster == cluster] -= misses[result.cluster == cluster].mean(axis=0)
        return misses


def sequence(
    seed,
    count=46,
    stations=12,
    outliers=0.0,
    has_s=True,
    has_picks=True,
    correlated=False,
    place=None,
    **fault,
):
    """With 10 ms picks and station delays. `place` may move the true events and the stations."""
    rng = np.random.default_rng(seed)
    network, truth = simulation.network(rng, stations), simulation.on_fault(rng, count, **fault)
    if place:
        truth, moved = place(truth, network.stations)
        network = replace(network, stations=moved)
    listed = simulation.as_listed(rng, truth)
    arrivals = arrivals_of(simulation.picked(rng, truth, network), network.stations)[0]
    arrivals = spoilt(rng, arrivals, rng.random(len(arrivals)) < outliers)[~arrivals.is_s | has_s]
    differences = _correlations(rng, truth, listed, network) if correlated else None
    return Sequence(truth, listed, arrivals if has_picks else NO_PICKS, network.stations, differences)


def spoilt(rng, arrivals, is_wrong):
    """With these picks 0.1 to 2 s early or late."""
    wrong_us = rng.choice([-1, 1], len(arrivals)) * np.exp(rng.uniform(*np.log([1e5, 2e6]), len(arrivals)))
    return replace(arrivals, time_us=arrivals.time_us + (wrong_us * is_wrong).astype(np.int64))


def _correlations(rng, truth, listed, network):
    """Between each event and its 8 nearest, with errors of 1 ms for each reading and each difference."""
    clean = arrivals_of(simulation.picked(rng, truth, network, 0.001, 0.7), network.stations)[0]
    origin_us = dict(zip(listed.id, listed.time_us, strict=True))
    travel_s = {
        name: {(each.site, each.is_s): (each.time_us - origin_us[name]) / 1e6 for each in own}
        for name, own in clean.by_event().items()
    }
    near = KDTree(position_km(truth)).query(position_km(truth), min(9, len(truth)))[1]
    pairs = sorted({tuple(truth.id[sorted((row[0], other))]) for row in near for other in row[1:]})
    return Differences.from_rows(
        (one, other, *wave, time_s - travel_s[other][wave] + rng.normal(0, 0.001), 1.0, True)
        for one, other in pairs
        for wave, time_s in travel_s[one].items()
        if wave in travel_s[other]
    )


def offsets_km(origin, to):
    east_km, north_km = offset_km(origin.latitude, origin.longitude, to.latitude, to.longitude)
    return np.column_stack([east_km, north_km, to.depth_km - origin.depth_km])


def from_hypodd_km(events, reloc_path):
    """Each event's distance from its place in that file, with the centroids aligned."""
    places = {str(int(row[0])): row[1:4] for row in np.loadtxt(reloc_path)}
    latitude, longitude, depth_km = np.transpose([places[name] for name in events.id])
    misses = offsets_km(replace(events, latitude=latitude, longitude=longitude, depth_km=depth_km), events)
    return np.linalg.norm(misses - misses.mean(axis=0), axis=1)
