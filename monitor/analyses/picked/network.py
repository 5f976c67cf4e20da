"""A region's stations and velocity model, and an event's picks placed on them."""

from functools import partial
from math import isfinite

from monitor.analyses.named_file import NamedFile
from monitor.analyses.region import Region
from monitor.formats.location.stations import read_stations
from monitor.formats.location.velocity import read_velocity_model
from monitor.records import Event
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.hypocentre import NotLocated, locate


class Network:
    def __init__(self, region: Region) -> None:
        keys = region.settings.relocation
        assert keys is not None
        self.stations = NamedFile(keys.stations, read_stations)
        self.model = NamedFile(keys.model, partial(read_velocity_model, vp_vs=keys.vp_vs))
        self.signature = self.stations.digest, self.model.digest, keys.vp_vs

    def check(self) -> None:
        self.stations.check()
        self.model.check()

    def start_of(self, event: Event, arrivals: Arrivals) -> Event | NotLocated:
        """The event as it is listed, or else where its picks alone put it."""
        if isfinite(event.latitude + event.longitude + event.depth_km):
            return event
        found = locate(arrivals, self.model.required())
        if isinstance(found, NotLocated):
            return found
        return event._replace(
            time_us=found.time_us, latitude=found.latitude, longitude=found.longitude, depth_km=found.depth_km
        )
