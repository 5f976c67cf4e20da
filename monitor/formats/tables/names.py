"""Column titles, reduced to a name and a unit: `Depth (km)`, `depth_km` and `DepthKm` are the same."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, tzinfo
from functools import lru_cache

from monitor.times import JST

ZONE_UNITS: dict[str, tzinfo] = {
    **dict.fromkeys(("utc", "gmt", "ut", "世界時", "協定世界時"), UTC),
    **dict.fromkeys(("jst", "日本時間", "日本標準時"), JST),
}
LOCAL_TIME_UNITS = ("local", "lt", "現地時間")
_UNIT_SPELLINGS = {
    "km": ("km", "kms", "kilometer", "kilometers", "kilometre", "kilometres", "kmbsl"),
    "m": ("m", "meter", "meters", "metre", "metres", "mbsl"),
    "ft": ("ft", "feet"),
    "deg": ("deg", "degree", "degrees", "decimaldegrees", "°", "度", "wgs84", "dd"),
    **{side: (side, f"°{side}", f"deg{side}", f"degrees{word}") for side, word in (
        ("n", "north"), ("s", "south"), ("e", "east"), ("w", "west")
    )},
}  # fmt: skip
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings}
# Only these are split off a title without brackets: `depth_error` and `time_days` are other columns.
_SUFFIX_UNITS = {*_UNITS, *ZONE_UNITS, *LOCAL_TIME_UNITS} - {"s", "dd"}

# Each list runs from the most to the least telling name.
TIME = (
    "origintime", "eventtime", "datetime", "time", "timestamp", "origindatetime", "dateandtime", "otime",
    "isotime", "timestring", "timeofday", "clock", "unixtime", "epoch",
    "地震検知日時",
    "発生日時", "地震発生日時", "発震日時", "日時", "年月日時", "地震の発生時刻", "発生時刻", "発震時刻",
    "発震時", "震源時", "時刻", "時分秒", "時分", "時間", "ot",
)  # fmt: skip
DATE = ("origindate", "eventdate", "date", "地震の発生日", "発生年月日", "発生日", "年月日", "日付")
YEAR = ("year", "yr", "yyyy", "yy", "年")
MONTH = ("month", "mon", "mo", "月")
DAY = ("day", "dy", "dd", "日")
HOUR = ("hour", "hr", "hh", "時")
MINUTE = ("minute", "min", "mi", "mn", "分")
SECOND = ("second", "sec", "ss", "sc", "秒")
TIME_NAMES = frozenset((*TIME, *DATE, *YEAR, *MONTH, *DAY, *HOUR, *MINUTE, *SECOND))

# What a short or plural name means right after another part of the time, as in `y m d h m s`.
_FOLLOWERS = (
    (YEAR, ("m", "mm"), "month"),
    (MONTH, ("d",), "day"),
    (DAY + DATE, ("h",), "hour"),
    (HOUR, ("m", "mm", "mins", "minutes"), "minute"),
    (MINUTE, ("s", "secs", "seconds"), "second"),
)


def fold(text: str) -> str:
    """Without the differences of letter case and character width."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def unit_of(text: str) -> str:
    unit = re.sub(r"[\s_()\[\]]", "", fold(text))
    return _UNITS.get(unit, unit)


def is_unit(text: str) -> bool:
    return unit_of(text) in _SUFFIX_UNITS or bool(re.fullmatch(r"\(.*\)|\[.*\]|yyyy.*|hh:mm.*", fold(text)))


@lru_cache(maxsize=1024)
def split_title(title: str) -> tuple[str, str]:
    """The name, in lower-case letters and digits only, and the unit."""
    text, unit = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)), ""
    if bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]$", text):
        text, unit = text[: bracket.start()], unit_of(bracket[1])
    words = re.findall(r"[^\W_]+", text)
    if not unit and len(words) > 1 and words[-1] in _SUFFIX_UNITS:
        unit = unit_of(words.pop())
        words = words[:-1] if words[-1] == "in" else words
    elif not unit and words and words[0] in (*ZONE_UNITS, *LOCAL_TIME_UNITS):
        words, unit = words[1:] or ["time"], words[0]
    name = "".join(words)
    if joined := re.fullmatch("(depth|dep|深さ|time)(km|m|utc|jst)", name):
        return joined[1], joined[2]
    return name, unit


def split_titles(titles: Sequence[str]) -> list[tuple[str, str]]:
    """As `split_title`, with the short names of the parts of a time spelt out."""
    parts = [split_title(title) for title in titles]
    names = [name for name, _ in parts]
    for index, name in enumerate(names):
        if name == "y" and names[index + 1 : index + 3] in (["m", "d"], ["mo", "d"]):
            names[index] = "year"
        if name in ("hours", "hrs") and names[index + 1 : index + 2] in (["minutes"], ["mins"]):
            names[index] = "hour"
        for before, short_names, meaning in _FOLLOWERS:
            if index and name in short_names and names[index - 1] in before:
                names[index] = meaning
    return [(name, unit) for name, (_, unit) in zip(names, parts, strict=True)]
