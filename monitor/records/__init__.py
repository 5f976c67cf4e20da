"""Typed columns that pass between the layers: units in the names, times in UTC."""

from monitor.records.catalog import Catalog, Event, EventKind
from monitor.records.documents import Document
from monitor.records.geodesy import NetworkDays, Site, StationDays
from monitor.records.series import Series
from monitor.records.shapes import Box, Circle, Polygon, Shape
from monitor.records.silences import outages
from monitor.records.spans import ALL_TIME, Span, intersect, merge, subtract

__all__ = [
    "ALL_TIME",
    "Box",
    "Catalog",
    "Circle",
    "Document",
    "Event",
    "EventKind",
    "NetworkDays",
    "Polygon",
    "Series",
    "Shape",
    "Site",
    "Span",
    "StationDays",
    "intersect",
    "merge",
    "outages",
    "subtract",
]
