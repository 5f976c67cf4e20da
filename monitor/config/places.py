"""The keys that say where something is."""

from typing import Annotated

from pydantic import Field

from monitor.feeds.settings import Settings

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Positive = Annotated[float, Field(gt=0)]


class BoxSettings(Settings):
    south: Latitude
    north: Latitude
    west: Longitude
    east: Longitude


class CircleSettings(Settings):
    latitude: Latitude
    longitude: Longitude
    radius_km: Positive
