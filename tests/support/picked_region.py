"""A region whose feed has simulated picks, stepped by hand."""

from dataclasses import replace

import numpy as np

from monitor.feeds import Batch
from monitor.records import ALL_TIME, Catalog, Span
from monitor.records.ellipsoid import offset_km
from monitor.science.location.simulation import POINTS_KM, POINTS_VP_KM_S, START_US
from monitor.times import DAY_US
from tests.support.station import Station, configure


def day(days):
    return START_US + round(days * DAY_US)


def write_network(folder, stations):
    folder.mkdir(parents=True, exist_ok=True)
    lines = dict.fromkeys(
        f"{s.network},{s.station},{s.latitude},{s.longitude},{s.elevation_m},{s.depth_m}\n" for s in stations
    )
    (folder / "stations.csv").write_text(
        "network,station,latitude,longitude,elevation,depth\n" + "".join(lines)
    )
    (folder / "model.csv").write_text(
        "depth_km,vp\n" + "".join(map("{},{}\n".format, POINTS_KM, POINTS_VP_KM_S))
    )


def picked_config(folder, relocation=None, region=None, **more):
    """Its `m_min` leaves the rate's analyses idle; small events are relocated all the same."""
    keys = {"stations": "stations.csv", "model": "model.csv", **(relocation or {})}
    region = {"m_min": 6.0, "step": "1d", "relocation": keys, **(region or {})}
    return configure(folder, region, {"picks": True}, **more)


class PickedStation(Station):
    def __init__(self, folder, stations, relocation=None, region=None, **more):
        write_network(folder, stations)
        super().__init__(picked_config(folder, relocation, region, **more))

    def hand(self, events, picks, days):
        events = Catalog.from_events(each for each in events if each.time_us <= day(days))
        batch = Batch(
            {}, events, ALL_TIME, (Span(START_US, day(days) + 1),), None, picks.to_documents(events)
        )
        self.cycle.intakes["quakes"].take(batch, START_US)

    def take(self, events, picks, days):
        self.hand(events, picks, days)
        self.cycle.settle(day(days))
        return self

    def by_id(self, series):
        return {row.key: row.fields for row in self.rows(series)}

    def failures(self):
        return self.store.facts.of_kind("failing")


def misses_km(truth, places):
    """East, north and down, for the events that have a place."""
    pairs = [(each, places[each.id]) for each in truth if "latitude" in places.get(each.id, {})]
    return np.array(
        [
            (
                *offset_km(true.latitude, true.longitude, at["latitude"], at["longitude"]),
                at["depth_km"] - true.depth_km,
            )
            for true, at in pairs
        ]
    )


def without(picks, *event_ids):
    return picks[~np.isin(picks.event_id, event_ids)]


def turned_over(picks, station):
    return replace(picks, polarity=np.where(picks.station == station, -picks.polarity, picks.polarity))
