"""What an agency's event type means for an earthquake rate."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.formats.reading import counted, quoted
from monitor.formats.tables.names import fold
from monitor.records import EventKind

WITHDRAWN = "withdrawn"  # not a kind: such an event is left out

# Tried in order. The words are QuakeML's and USGS's; the two-letter codes are those of ISC and ANSS.
_MEANINGS = (
    (WITHDRAWN, "not existing|deleted|duplicate|fake|false"),
    (EventKind.FELT_REPORT.value, "felt report"),
    (
        EventKind.EARTHQUAKE.value,
        "|null|none|nan|-|unknown|not reported|not set|not locatable|outside of network interest|uk|u"
        "|(?!not )(.* )?earthquake|(induced|triggered).*|rock ?burst|reservoir loading"
        "|fluid (injection|extraction)|(volcano )?tectonic|low frequency.*"
        "|lp|vt|eq|le|re|ts|[ksfd]e|[ks][ir]|.*地震",
    ),
    (
        EventKind.BLAST.value,
        "(?!volcanic).*(blast|explosion).*|quarry|road cut|blasting levee|qb|ex|nt|sh|[ks][mhxn]|発破|爆破",
    ),
    (
        EventKind.OTHER.value,
        "other( event)?|not (an )?earthquake|anthropogenic event"
        "|.*(collapse|crash|slide|avalanche|eruption).*"
        "|.*(noise|boom|sonic|tremor|meteor|acoustic).*|volcanic explosion|ice ?quake|calving|thunder|lahar"
        "|atmospheric event|rock ?fall|(debris|pyroclastic) flow|ls|sn|th|ot|噴火",
    ),
)
_JAPANESE_ARTIFICIAL = "人工地震"
_MOST_TYPES_LISTED = 5


def read_kinds(event_types: Sequence[str], notes: list[str]) -> NDArray[np.object_]:
    """`EventKind` values, or `WITHDRAWN`. A type that is not known counts as an earthquake, with a note."""
    counts = Counter(event_types)
    kinds = {text: _kind(text) for text in counts}
    if unknown := sorted(text for text, kind in kinds.items() if kind is None):
        listed = ", ".join(map(quoted, unknown[:_MOST_TYPES_LISTED]))
        total = sum(counts[text] for text in unknown)
        notes.append(f"took {counted(total, 'event')} of unknown type ({listed}) for earthquakes")
    return np.array([kinds[text] or EventKind.EARTHQUAKE.value for text in event_types], dtype=object)


def _kind(event_type: str) -> str | None:
    words = re.sub(r"(?<=\w)[\s_-]+", " ", fold(event_type)[:100])
    if words == _JAPANESE_ARTIFICIAL:
        return EventKind.BLAST.value
    return next((kind for kind, pattern in _MEANINGS if re.fullmatch(pattern, words)), None)
