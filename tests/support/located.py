"""Simulated picks with a known truth, and how hypocentres compare with it."""

from dataclasses import replace

import numpy as np

from monitor.records import Catalog, Event
from monitor.records.ellipsoid import moved, offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location import simulation
from monitor.science.location.arrivals import arrivals_of

SPREAD_OUT = {"size_km": (40.0, 40.0), "plane": (70.0, 15.0)}
LAYERS = VelocityModel.from_layers([0, 1, 4, 10, 20, 32], [3.0, 4.8, 5.7, 6.2, 6.7, 7.9])
_ELLIPSOID_SQUARED = 7.815  # chi-squared of 3 degrees of freedom at 95%


def sequence(seed, count, stations=12, delays=1.0, **fault):
    """The true events and their arrivals, in `simulation.MODEL`. `delays` scales the stations' delays."""
    rng = np.random.default_rng(seed)
    network = simulation.network(rng, stations)
    network = replace(network, delays_s=network.delays_s * delays)
    truth = simulation.on_fault(rng, count, **fault)
    return truth, arrivals_of(simulation.picked(rng, truth, network), network.stations)[0]


def picked(seed, east_km=3.0, depth_km=8.0, error_s=0.02, stations=10):
    """One event in `LAYERS`, and its arrivals at stations with no delays."""
    rng = np.random.default_rng(seed)
    network = simulation.network(rng, stations, 40)
    network = replace(network, delays_s=network.delays_s * 0, model=LAYERS)
    event = Event(simulation.START_US, *map(float, moved(*simulation.CENTRE, east_km, 0)), depth_km, id="1")
    picks = simulation.picked(rng, Catalog.from_events([event]), network, error_s, share=1)
    return event, arrivals_of(picks, network.stations)[0]


def late(arrivals, rows, seconds):
    time_us = arrivals.time_us.copy()
    time_us[rows] += np.round(np.multiply(seconds, 1e6)).astype(int)
    return replace(arrivals, time_us=time_us)


def miss_km(event, found):
    east_km, north_km = offset_km(event.latitude, event.longitude, found.latitude, found.longitude)
    return np.array([east_km, north_km, found.depth_km - event.depth_km])


def is_inside(miss, covariance):
    return miss @ np.linalg.solve(covariance[:3, :3], miss) < _ELLIPSOID_SQUARED


def covers(event, found):
    """Whether the ellipsoid, and the horizontal, depth and time errors, hold the truth."""
    miss, errors = miss_km(event, found), found.errors
    return (
        is_inside(miss, found.covariance),
        np.hypot(*miss[:2]) < errors.horizontal_km,
        abs(miss[2]) < errors.depth_km,
        abs(found.time_us - event.time_us) / 1e6 < errors.time_s,
    )


def neighbours_covered(truth, hypocentres, within_km=2.0):
    """For each pair this close, whether the relative errors hold its true separation."""
    pairs = [(event, hypocentres[event.id]) for event in truth if event.id in hypocentres]
    return [
        is_inside(miss_km(one, at) - miss_km(other, near), at.relative_covariance + near.relative_covariance)
        for index, (one, at) in enumerate(pairs)
        for other, near in pairs[:index]
        if np.linalg.norm(miss_km(one, other)) < within_km
    ]
