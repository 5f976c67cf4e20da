"""The codes that name a seismic channel: in columns of their own, or joined as NET.STA.LOC.CHA."""

from monitor.formats.tables import Table, read_texts

STATION = (
    "station",
    "sta",
    "stationcode",
    "stationname",
    "stn",
    "stat",
    "観測点",
    "観測点コード",
    "観測点名",
)
STREAM = ("seedid", "stationid", "traceid", "waveformid", "channelid", "nslc", "code", "name", "id")
_OTHERS = {
    "network": ("network", "net", "networkcode"),
    "location": ("location", "loc", "locationcode"),
    "channel": ("channel", "chan", "cha", "channelcode", "component", "comp", "成分"),
}
CODE_NAMES = (*STATION, *STREAM, *(name for names in _OTHERS.values() for name in names))

_PARTS = {
    2: ("network", "station"),
    3: ("network", "station", "channel"),
    4: ("network", "station", "location", "channel"),
}
LONGEST_NETWORK = 2


def read_codes(table: Table) -> dict[str, list[str]]:
    """`network`, `station`, `location` and `channel`, empty where they are not given."""
    column = table.require("station", (*STATION, *STREAM))
    names = read_texts(column).tolist()
    if "" in names:
        raise column.error(names.index(""), "is empty; name the station, or remove the row")
    split = {name: split_code(name) for name in set(names)}
    codes = {part: [split[name].get(part, "") for name in names] for part in _PARTS[4]}
    for part, titles in _OTHERS.items():
        if own := table.find(titles):
            codes[part] = [text or joined for text, joined in zip(read_texts(own), codes[part], strict=True)]
    codes["location"] = [location_of(code) for code in codes["location"]]
    return codes


def split_code(name: str) -> dict[str, str]:
    parts = name.split(".")
    if len(parts) not in _PARTS or len(parts[0]) > LONGEST_NETWORK or not parts[1]:
        return {"station": name}
    if len(parts) == 3 and len(parts[2]) < 3:
        return dict(zip(_PARTS[4], parts, strict=False))
    return dict(zip(_PARTS[len(parts)], parts, strict=True))


def location_of(code: str) -> str:
    return "" if code.strip() == "--" else code.strip()
