"""Typed columns that pass between the layers: units in the names, times in UTC."""

from monitor.records.catalog import Catalog, Event, EventKind
from monitor.records.documents import Document
from monitor.records.geodesy import NetworkDays, Site, StationDays
from monitor.records.mechanisms import MECHANISMS, UNKNOWN_TIME_US, Mechanism, Mechanisms
from monitor.records.picks import PICKS, Pick, PickedEvents, Picks
from monitor.records.series import Series
from monitor.records.shapes import Box, Circle, Polygon, Shape
from monitor.records.silences import outages
from monitor.records.spans import ALL_TIME, Span, intersect, merge, subtract
from monitor.records.stations import Station, Stations

__all__ = [
    "ALL_TIME",
    "MECHANISMS",
    "PICKS",
    "UNKNOWN_TIME_US",
    "Box",
    "Catalog",
    "Circle",
    "Document",
    "Event",
    "EventKind",
    "Mechanism",
    "Mechanisms",
    "NetworkDays",
    "Pick",
    "PickedEvents",
    "Picks",
    "Polygon",
    "Series",
    "Shape",
    "Site",
    "Span",
    "Station",
    "StationDays",
    "Stations",
    "intersect",
    "merge",
    "outages",
    "subtract",
]
