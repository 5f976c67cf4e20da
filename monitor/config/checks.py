"""Mistakes that no single value shows. Each would give wrong numbers or an alert that never fires."""

import re
from collections.abc import Iterator
from urllib.parse import urlsplit

from monitor.config.alerts import RuleSettings
from monitor.config.document import KeyPath
from monitor.config.mechanisms import SOLVING_KEYS, MechanismSettings
from monitor.config.places import BoxSettings
from monitor.config.schema import (
    Config,
    DriverSettings,
    InfluxSettings,
    RegionSettings,
)
from monitor.config.slip import SlipSettings
from monitor.config.wording import suggestion
from monitor.feeds import FEED_KINDS
from monitor.records import PICKS, Catalog, Series
from monitor.records.rule_names import BUILT_IN_NAMES
from monitor.times import parse_duration

Problems = Iterator[tuple[KeyPath, str]]

_WEATHER_UNITS = {"pressure": "hPa", "rain": "mm"}


def find_problems(config: Config) -> Problems:
    for name in config.feeds:
        yield from _name(("feeds", name), name)
    for name, region in config.regions.items():
        yield from _name(("regions", name), name)
        yield from _under(("regions", name), _region(region, config))
    for index, rule in enumerate(config.alerts.rules):
        yield from _under(("alerts", "rules", index), _rule(rule, config.alerts.rules[:index], config))
    swarm = config.alerts.swarm
    if swarm.clear_below >= swarm.above:
        yield ("alerts", "swarm"), "`clear_below` must be less than `above`; lower it"
    yield from _under(("alerts",), _notifications(config))
    if config.influxdb:
        yield from _under(("influxdb",), _influxdb(config.influxdb))
    if config.web and not _is_host_and_port(config.web.listen):
        yield ("web", "listen"), "must be host:port, such as 127.0.0.1:8760"


def _under(block: KeyPath, problems: Problems) -> Problems:
    return (((*block, *path), problem) for path, problem in problems)


def _name(path: KeyPath, name: str) -> Problems:
    if not name.strip() or re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\\]", name):
        yield path, "a name cannot be empty or have control characters or backslashes; rename it"


def _region(region: RegionSettings, config: Config) -> Problems:
    yield from _feed(("catalog",), region.catalog, Catalog, config)
    if region.slip:
        yield from _under(("slip",), _slip(region.slip, config))
    if region.mechanisms:
        yield from _under(("mechanisms",), _mechanisms(region.mechanisms, bool(region.relocation), config))
    if region.relocation:
        yield from _picks(("relocation",), region.catalog, "make its `catalog`", config)
    if region.stress_drop and (picks := region.stress_drop.picks):
        yield from _of_kind(("stress_drop", "picks"), picks, _kinds_with_picks(), config)
        yield from _picks(("stress_drop", "picks"), picks, None, config)
    elif region.stress_drop:
        yield from _picks(("stress_drop",), region.catalog, "name as `picks`", config)
    if region.driver and _is_gnss(region.driver.feed, config):
        if not region.has_slip_driver:
            yield ("driver", "feed"), "is a `gnss` feed; name it as `feed` in the region's `slip` block too"
        if region.driver.correct:
            yield ("driver", "correct"), "is for a strainmeter, not for a `gnss` feed; remove it"
    elif region.driver:
        yield from _feed(("driver", "feed"), region.driver.feed, Series, config)
        yield from _correction(region.driver, config)
    shapes = [key for key in ("box", "circle", "polygon") if getattr(region, key)]
    if len(shapes) > 1:
        yield (shapes[1],), f"the region already has a {shapes[0]}; keep one shape"
    if region.box:
        yield from _box(region.box)
    if region.polygon and _is_a_line(region.polygon):
        yield ("polygon",), "has no area; give three corners that are not on one line"
    if region.depth_km and region.depth_km[0] >= region.depth_km[1]:
        yield ("depth_km",), "the top must be less than the bottom; depth is positive down, as in [0, 30]"
    forecast = region.forecast
    if forecast.model == "driven" and not region.driver:
        yield ("forecast", "model"), "`driven` needs a driver; add `driver: {feed: NAME}` to the region"
    if forecast.m_max <= region.m_min:
        yield ("forecast", "m_max"), "must be more than the region's `m_min`; raise it"
    if len(set(map(parse_duration, forecast.horizons))) < len(forecast.horizons):
        yield ("forecast", "horizons"), "two have the same length; remove one"
    if len(set(forecast.magnitudes)) < len(forecast.magnitudes):
        yield ("forecast", "magnitudes"), "two are the same; remove one"


def _is_gnss(name: str, config: Config) -> bool:
    return name in config.feeds and config.feeds[name].kind == "gnss"


def _slip(slip: SlipSettings, config: Config) -> Problems:
    for key, name in zip(("feed", "tilt"), slip.feeds, strict=False):
        yield from _of_kind((key,), name, ["gnss"], config)
    if slip.tilt == slip.feed:
        yield ("tilt",), "is the same as `feed`; remove it, as one feed may hold both kinds of reading"
    if slip.within.box:
        yield from _under(("within",), _box(slip.within.box))


def _mechanisms(keys: MechanismSettings, has_relocation: bool, config: Config) -> Problems:
    if keys.feed:
        yield from _of_kind(("feed",), keys.feed, ["mechanisms"], config)
    if has_relocation:
        return
    if not keys.feed:
        yield ("feed",), "is missing; add it, or give the region a `relocation` block to solve its own"
    for key in keys.model_fields_set.intersection(SOLVING_KEYS):
        yield (key,), "is for solving mechanisms from picks; give the region a `relocation` block"


def _kinds_with_picks() -> list[str]:
    return [kind for kind, feed in FEED_KINDS.items() if "picks" in feed.settings_type.model_fields]


def _picks(path: KeyPath, name: str, remedy: str | None, config: Config) -> Problems:
    feed, kinds = config.feeds.get(name), _kinds_with_picks()
    if feed and feed.kind in kinds:
        if PICKS not in FEED_KINDS[feed.kind].holds(feed):
            yield path, f"needs picks, which the feed {name} does not keep; add `picks: true` to that feed"
    elif feed and remedy:
        wanted = f"a feed of kind {' or '.join(kinds)}"
        yield path, f"needs picks, which a `{feed.kind}` feed does not have; {remedy} {wanted}"


def _correction(driver: DriverSettings, config: Config) -> Problems:
    taken = {driver.feed}
    for key, name in driver.correct.feeds.items() if driver.correct else ():
        path = ("driver", "correct", key)
        yield from _feed(path, name, Series, config)
        unit = config.feeds[name].output_unit if name in config.feeds else None
        if name in taken:
            yield path, "names a feed that the driver already uses; give each quantity a feed of its own"
        elif key in _WEATHER_UNITS and unit not in (None, _WEATHER_UNITS[key]):
            yield path, f"names a feed in {unit}; it needs one in {_WEATHER_UNITS[key]}"
        taken.add(name)


def _feed(path: KeyPath, name: str, record_type: type, config: Config) -> Problems:
    kinds = [kind for kind, feed in FEED_KINDS.items() if feed.record_type is record_type]
    return _of_kind(path, name, kinds, config)


def _of_kind(path: KeyPath, name: str, kinds: list[str], config: Config) -> Problems:
    fitting = [other for other, feed in config.feeds.items() if feed.kind in kinds]
    if name not in fitting:
        problem = f"is a `{config.feeds[name].kind}` feed" if name in config.feeds else "names no feed"
        remedy = suggestion(name, fitting) if fitting else "add one under `feeds:`"
        yield path, f"{problem}, and needs one of kind {' or '.join(kinds)}; {remedy}"


def _box(box: BoxSettings) -> Problems:
    if box.south >= box.north:
        yield ("box", "south"), "must be less than `north`; southern latitudes are negative"
    # Swapped edges would read as a band around the whole Earth.
    if box.west >= box.east and not 0 < box.east - box.west + 360 <= 180:
        yield (
            ("box", "west"),
            "must be less than `east`, unless the box crosses the 180th meridian; swap them",
        )


def _is_a_line(corners: tuple[tuple[float, float], ...]) -> bool:
    offsets = [(latitude - corners[0][0], longitude - corners[0][1]) for latitude, longitude in corners]
    north, east = max(offsets, key=lambda offset: abs(offset[0]) + abs(offset[1]))
    return all(abs(y * east - x * north) < 1e-12 for y, x in offsets)


def _rule(rule: RuleSettings, earlier: tuple[RuleSettings, ...], config: Config) -> Problems:
    yield from _name(("name",), rule.name)
    if rule.name in BUILT_IN_NAMES:
        yield ("name",), "is the name of a built-in rule; choose another, or adjust that one under `built_in`"
    if any(
        other.name == rule.name and (other.region == rule.region or None in (other.region, rule.region))
        for other in earlier
    ):
        yield ("name",), "an earlier rule for the same region has this name; choose another"
    if rule.region is not None and rule.region not in config.regions:
        yield ("region",), f"names no region; {suggestion(rule.region, config.regions)}"
    for name, region in config.regions.items():
        horizons = region.forecast.horizons
        if rule.horizon is not None and rule.region in (None, name) and rule.horizon not in horizons:
            yield ("horizon",), f"is not a horizon of region {name}; use one of: {', '.join(horizons)}"
    yield from _levels(rule)


def _notifications(config: Config) -> Problems:
    alerts = config.alerts
    regions: dict[KeyPath, str | None] = {}
    for index, address in enumerate(alerts.notify):
        regions |= {("notify", index, "regions", at): name for at, name in enumerate(address.regions or ())}
        first = next(other for other in alerts.notify if other.key == address.key)
        if (first.language, first.plot) != (address.language, address.plot):
            yield ("notify", index), "repeats an address with another `language` or `plot`; make them agree"
    regions |= {("built_in", index, "region"): rule.region for index, rule in enumerate(alerts.built_in)}
    for index, silence in enumerate(alerts.silences):
        regions["silences", index, "region"] = silence.region
        if silence.feed is not None and silence.feed not in config.feeds:
            yield ("silences", index, "feed"), f"names no feed; {suggestion(silence.feed, config.feeds)}"
        if silence.from_us is not None and silence.from_us >= silence.until_us:
            yield ("silences", index, "until"), "must be later than `from`"
    for path, name in regions.items():
        if name is not None and name not in config.regions:
            yield path, f"names no region; {suggestion(name, config.regions)}"
    if alerts.heartbeat:
        url = alerts.heartbeat.url.get_secret_value().strip()
        if not url.isprintable() or not _is_server_address(re.split("[?#]", url)[0]):
            yield ("heartbeat", "url"), "must be an http or https address, such as https://host/ping/TOKEN"


def _levels(rule: RuleSettings) -> Problems:
    if (rule.above is None) == (rule.below is None):
        yield (), "give exactly one of `above` and `below`"
    if rule.clear_below is not None:
        if rule.above is None:
            yield ("clear_below",), "goes with `above`; with `below`, write `clear_above`"
        elif rule.clear_below > rule.above:
            yield ("clear_below",), "cannot be more than `above`; lower it"
    if rule.clear_above is not None:
        if rule.below is None:
            yield ("clear_above",), "goes with `below`; with `above`, write `clear_below`"
        elif rule.clear_above < rule.below:
            yield ("clear_above",), "cannot be less than `below`; raise it"


def _influxdb(influx: InfluxSettings) -> Problems:
    if "@" in influx.url:
        yield ("url",), "cannot hold a login; use `username` and `password`"
    if not _is_server_address(influx.url):
        yield ("url",), "must be the server's http or https address, such as http://127.0.0.1:8086"
    if not (influx.database or influx.bucket):
        yield (), "add `database` (InfluxDB 1) or `bucket` (InfluxDB 2 and 3)"
    if (influx.username is None) != (influx.password is None):
        yield (), "give both `username` and `password`, or neither"
    if influx.token is not None and influx.username is not None:
        yield ("token",), "cannot go with `username`; keep one way to log in"
    if influx.token is not None and not re.fullmatch(r"[!-~]+", influx.token.get_secret_value()):
        yield ("token",), "is empty, or has a space, a line break or a letter outside ASCII; copy it again"


def _is_server_address(url: str) -> bool:
    try:
        return (
            bool(re.fullmatch(r"https?://[^\s?#]+", url) and urlsplit(url).hostname)
            and urlsplit(url).port != 0
        )
    except ValueError:
        return False


def _is_host_and_port(listen: str) -> bool:
    parts = re.fullmatch(r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})", listen)
    return parts is not None and int(parts[1]) <= 65535
