"""The series `regime`: the latest mechanisms' styles and stress tensor, and any change of style."""

import math
from typing import Any

import numpy as np

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.mechanisms import mechanism_feed
from monitor.numeric import Floats
from monitor.science.stressfield.geometry import STYLES
from monitor.science.stressfield.inversion import StressField
from monitor.science.stressfield.watch import RegimeWatch
from monitor.science.stressfield.watch_clusters import effective_count, share_interval
from monitor.times import DAY_US, format_second

STYLE_NAMES = tuple(style.replace("-", "_") for style in STYLES)
_SHARES = [f"{style}_{part}" for style in STYLE_NAMES for part in ("share", "lower", "upper")]
_ESTIMATES = ("phi", "phi_lower", "phi_upper", "shmax", "shmax_lower", "shmax_upper")
_AXES = [(axis, part) for axis in ("s1", "s2", "s3") for part in ("azimuth", "plunge", "cone")]
_ONSET = ("onset", "onset_earliest", "onset_latest")
_COUNTS = [f"{side}_{style}" for side in ("before", "after") for style in STYLE_NAMES]

REGIME_SERIES = SeriesSpec(
    "regime",
    {
        "mechanisms": int,
        **dict.fromkeys(("effective_mechanisms", "window_days", *_SHARES, *_ESTIMATES), float),
        **dict.fromkeys((f"{axis}_{part}" for axis, part in _AXES), float),
        "note": str,
        "reference_mechanisms": int,
        "evidence": float,
        "changed": bool,
        **dict.fromkeys(_ONSET, str),
        **dict.fromkeys(_COUNTS, int),
    },
    feed=mechanism_feed,
    comes_with_documents=True,
)


def share_fields(styles: Floats, clusters: Floats) -> dict[str, Any]:
    worth = effective_count(clusters)
    shares = np.bincount(styles.astype(int), minlength=len(STYLES)) / len(styles)
    values = [rounded(value) for share in shares for value in (share, *share_interval(share, worth))]
    counts = {"mechanisms": len(styles), "effective_mechanisms": rounded(worth)}
    return counts | dict(zip(_SHARES, values, strict=True))


def tensor_fields(field: StressField) -> dict[str, Any]:
    if field.doubt:
        return {"note": field.doubt}
    values = {name: getattr(field, name) for name in _ESTIMATES}
    values |= {f"{axis}_{part}": getattr(getattr(field, axis), part) for axis, part in _AXES}
    return {name: rounded(value) for name, value in values.items() if math.isfinite(value)}


def watch_fields(watch: RegimeWatch) -> dict[str, Any]:
    """The watch's days count from 1970."""
    fields: dict[str, Any] = {"reference_mechanisms": len(watch.counted), "changed": watch.change is not None}
    if watch.log_evidence is not None:
        fields["evidence"] = rounded(math.exp(watch.log_evidence))
    if change := watch.change:
        onset_days = change.onset_days, change.earliest_days, change.latest_days
        fields |= zip(_ONSET, (format_second(round(days * DAY_US)) for days in onset_days), strict=True)
        fields |= zip(_COUNTS, map(int, (*change.before, *watch.counts)), strict=True)
    return fields
