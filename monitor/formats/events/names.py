"""What tables call the columns of an event."""

from monitor.formats.tables.position import LATITUDE, LONGITUDE

# Each list runs from the most to the least telling name.
DEPTH = (
    "depth",
    "dep",
    "focaldepth",
    "eventdepth",
    "evdp",
    "深さ",
    "震源の深さ",
    "震源深さ",
    "深度",
    "jmadepth",
)
MAGNITUDE = (
    "magnitude",
    "mag",
    "preferredmagnitude",
    "マグニチュード",
    "規模",
    "地震の規模",
    "m",
    "jmamagnitude",
)
MAGNITUDE_SCALES = ("mw", "ml", "mj", "mjma", "md", "mb", "ms", "mlv", "localmagnitude", "momentmagnitude")
ID = ("eventid", "evid", "publicid", "unid", "eqid", "id", "地震id", "cid", "cuspid")
KIND = ("kind", "eventtype", "evtype", "etype", "type", "et", "種別")
PLACE = ("place", "eventlocationname", "locationname", "flynnregion", "region", "regionname", "locality",
         "location", "name", "震央地名", "震源地", "震源地名", "地名", "場所")  # fmt: skip
STATUS = ("status", "evaluationstatus", "quality")
UPDATED = ("updated", "lastupdate", "modificationtime")
EVENT_NAMES = frozenset(
    (*LATITUDE, *LONGITUDE, *DEPTH, *MAGNITUDE, *MAGNITUDE_SCALES, *ID, *KIND, *PLACE, *STATUS, *UPDATED)
)
