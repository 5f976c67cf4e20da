"""A loopback stand-in for JMA's same-day files, daily lists and yearly files."""

import gzip
import io
import json
import math
import re
import zipfile
from datetime import datetime

from monitor.records import Catalog, Event
from monitor.times import DAY_US, HOUR_US, JST, to_datetime, to_us
from tests.support.feed_server import FeedServer, Request, Response

# What to serve for one day in place of the catalog's events: other events, these bytes, or 404.
Override = Catalog | bytes | None


class JmaServer(FeedServer):
    """Publishes `catalog` as JMA would have by `clock()`; `settings` is the feed's configuration.

    A same-day file holds the day's events so far, to the minute unless `same_day_seconds`. A list appears
    `list_after_us` after its day ends. A day without events is 404. Only `years` have a yearly file.
    `lists` and `same_day` override single days, by JST date: `server.lists["2023-05-05"] = revised`.

    The feed takes hours of silence in a same-day file for a stall. With a regional catalog, set `filler` to
    stand in for the rest of Japan: the same-day files then also hold an M0.1 off Hokkaido every 20 minutes.
    """

    def __init__(self, catalog: Catalog | None = None) -> None:
        super().__init__()
        self.catalog = Catalog.from_events([]) if catalog is None else catalog
        self.lists: dict[str, Override] = {}
        self.same_day: dict[str, Override] = {}
        self.years: set[int] = set()
        self.list_after_us = 18 * HOUR_US
        self.same_day_seconds = False
        self.same_day_gzip = False
        self.filler = False

    @property
    def settings(self) -> dict[str, str]:
        folders = {"daily_url": "daily_map", "same_day_url": "hypo/data", "yearly_url": "bulletin"}
        return {"kind": "jma", **{key: f"{self.url}/{folder}" for key, folder in folders.items()}}

    def respond(self, request: Request) -> Response:
        if found := re.fullmatch(r"/daily_map/(\d{8})\.html", request.path):
            return self.static(request, self._list(_jst_day(found[1])))
        if found := re.fullmatch(r"/hypo/data/(\d{4})/(\d\d)/hypo(\1\2\d\d)\.geojson", request.path):
            return self.static(request, self._same_day(_jst_day(found[3])))
        if (found := re.fullmatch(r"/bulletin/h(\d{4})\.zip", request.path)) and int(found[1]) in self.years:
            start_us, end_us = (to_us(datetime(int(found[1]) + n, 1, 1, tzinfo=JST)) for n in (0, 1))
            return self.static(request, yearly_zip(_between(self.catalog, start_us, end_us)))
        return super().respond(request)

    def _list(self, day: datetime) -> bytes | None:
        end_us = to_us(day) + DAY_US
        is_out = self.clock() >= end_us + self.list_after_us
        usual = _between(self.catalog, to_us(day), end_us) if is_out else None
        content = self.lists.get(f"{day:%Y-%m-%d}", usual or None)
        return daily_page(content) if isinstance(content, Catalog) else content

    def _same_day(self, day: datetime) -> bytes | None:
        so_far = to_us(day), min(to_us(day) + DAY_US, self.clock() + 1)
        usual = _between(self.catalog, *so_far)
        if self.filler:
            elsewhere = (Event(time_us, 45.5, 142.0, 10, 0.1) for time_us in range(*so_far, HOUR_US // 3))
            usual = Catalog.from_events([*usual, *elsewhere])
        content = self.same_day.get(f"{day:%Y-%m-%d}", usual or None)
        if not isinstance(content, Catalog):
            return content
        body = same_day_geojson(content, self.same_day_seconds)
        return gzip.compress(body, mtime=0) if self.same_day_gzip else body


def daily_page(catalog: Catalog) -> bytes:
    heading = "年   月 日 時 分 秒    緯度       経度       深さ(km)  Ｍ   震央地名"
    rows = "".join(f"{_list_row(event)}\n" for event in catalog)
    head = '<head><meta charset="UTF-8"><title>震源リスト</title></head>'
    table = f"<pre>\n{heading}\n{'-' * 89}\n{rows}\n</pre>"
    return f"<!DOCTYPE html>\n<html>{head}<body>{table}</body></html>\n".encode()


def same_day_geojson(catalog: Catalog, with_seconds: bool = False) -> bytes:
    def feature(event: Event) -> dict:
        date = f"{_in_jst(event):%Y/%m/%d.%H:%M:%S.%f}"[: 22 if with_seconds else 16]
        depth, magnitude = _number(event.depth_km, ".0f", ""), _number(event.magnitude, ".1f", "")
        position = [round(event.longitude, 3), round(event.latitude, 3)]
        return {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": position},
            "properties": {"date": date, "dep": depth, "mag": magnitude, "place": event.place, "si": " "},
        }

    return json.dumps({"type": "FeatureCollection", "features": [*map(feature, catalog)]}).encode()


def yearly_zip(catalog: Catalog) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        records = "".join(f"{_bulletin_record(event)}\n" for event in catalog)
        archive.writestr(zipfile.ZipInfo("hypocentres"), records, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _list_row(event: Event) -> str:
    at = _in_jst(event)
    time = f"{at.year} {at.month:2} {at.day:2} {at:%H:%M} {at.second:2}.{at.microsecond // 100_000}"
    (north, north_tenths), (east, east_tenths) = (
        divmod(round(degrees * 600), 600) for degrees in (event.latitude, event.longitude)
    )
    position = f"{north:3}°{north_tenths / 10:4.1f}'N {east:3}°{east_tenths / 10:4.1f}'E"
    magnitude = _number(event.magnitude, ".1f", "-  ")
    return f"{time} {position} {event.depth_km:4.0f} {magnitude:>7}  {event.place or '不明'}".ljust(82)


def _bulletin_record(event: Event) -> str:
    at = _in_jst(event)
    (north, north_minutes), (east, east_minutes) = (
        divmod(round(degrees * 6000), 6000) for degrees in (event.latitude, event.longitude)
    )
    if math.isnan(event.magnitude):
        magnitude = "   "
    elif (tenths := round(event.magnitude * 10)) < 0:
        magnitude = f"{'-ABC'[-tenths // 10]}{-tenths % 10}V"
    else:
        magnitude = f"{tenths:02}V"
    return (
        f"J{at:%Y%m%d%H%M%S}{at.microsecond // 10_000:02} 005{north:3}{north_minutes:04} 019"
        f"{east:4}{east_minutes:04} 025{round(event.depth_km * 100):5}040{magnitude}   "
        f"71{'3' if event.kind == 'blast' else '1'}   4135{'TEST REGION':24} 40K"
    )


def _between(catalog: Catalog, start_us: int, end_us: int) -> Catalog:
    return catalog[(catalog.time_us >= start_us) & (catalog.time_us < end_us)]


def _jst_day(digits: str) -> datetime:
    return datetime.strptime(digits, "%Y%m%d").replace(tzinfo=JST)


def _in_jst(event: Event) -> datetime:
    return to_datetime(event.time_us).astimezone(JST)


def _number(value: float, layout: str, unknown: str) -> str:
    return unknown if math.isnan(value) else format(value, layout)
