"""What `relocate` says of its result, in notes and in JSON."""

from collections import defaultdict
from math import isfinite
from typing import Any

import numpy as np

from monitor.cli.printing import note
from monitor.errors import some_of
from monitor.formats.reading import counted
from monitor.numeric import Z_95
from monitor.science.relocation.plane import Plane
from monitor.science.relocation.results import Misfit, Misfits, Relocation

_CLUSTERS_NOTED = 3
_REASONS_NOTED = 8
_POOR_CATALOG_S, _POOR_CORRELATION_S = 0.3, 0.01


def note_dropped(reasons: dict[str, str], is_saved: bool) -> None:
    by_reason = defaultdict(list)
    for name, reason in reasons.items():
        by_reason[reason].append(name)
    groups = sorted(by_reason.items(), key=lambda group: -len(group[1]))
    for reason, names in groups[:_REASONS_NOTED]:
        note(f"dropped {counted(len(names), 'event')}, {reason}: {some_of(names)}")
    if others := [name for _, names in groups[_REASONS_NOTED:] for name in names]:
        note(f"dropped {counted(len(others), 'event')} for other reasons: {some_of(others)}")
    if not is_saved and (others or any(some_of(names) != ", ".join(names) for _, names in groups)):
        note("--dropped FILE lists every dropped event with its reason")


def note_result(result: Relocation) -> None:
    clusters = int(result.cluster.max())
    note(f"relocated {counted(len(result.events), 'event')} in {counted(clusters, 'cluster')}")
    for kind, before, after in zip(
        Misfits._fields, result.stages[0].before, result.stages[-1].after, strict=True
    ):
        if after.kept:
            note(
                f"{kind} times: weighted RMS {before.weighted_rms_s * 1e3:.1f} ms before and "
                f"{after.weighted_rms_s * 1e3:.1f} ms after; "
                f"{after.share_kept:.0%} of {after.offered:,} kept"
            )
        elif after.offered:
            note(f"{kind} times: none of {after.offered:,} kept")
    _note_doubts(result.stages[-1].after)
    for number in range(1, min(clusters, _CLUSTERS_NOTED) + 1):
        events = counted(int(np.sum(result.cluster == number)), "event")
        note(f"cluster {number}, {events}: {_described(result.plane_of(number))}")


def _note_doubts(fit: Misfits) -> None:
    if fit.correlation.weighted_rms_s > max(fit.catalog.weighted_rms_s, _POOR_CORRELATION_S):
        note(
            "the correlation times fit worse than the picks, so do not trust this result; check that they "
            "are whole differences of travel time, and not only the lags between windows"
        )
    if fit.catalog.weighted_rms_s > _POOR_CATALOG_S:
        note("the catalog times fit badly, so do not trust this result; check the picks, stations and model")


def _described(plane: Plane | None) -> str:
    if plane is None:
        return "too few for a plane"
    size = f"{plane.length_km:.2f} by {plane.width_km:.2f} km and {plane.thickness_km:.3f} km thick"
    if not plane.is_plane:
        return f"a {plane.shape} rather than a plane, {size}"
    turn, tilt = plane.strike_interval[1] - plane.strike, plane.dip_interval[1] - plane.dip
    angles = f"strike {plane.strike:.1f} ± {turn:.1f} and dip {plane.dip:.1f} ± {tilt:.1f} (95%)"
    return f"a plane of {angles}, {size}"


def summary(result: Relocation, reasons: dict[str, str]) -> dict[str, Any]:
    return {
        "events": len(result.events),
        **_fit(result.stages[0].before, result.stages[-1].after),
        "stages": [
            {"iterations": each.iterations, **_fit(each.before, each.after)} for each in result.stages
        ],
        "clusters": [_cluster(result, number) for number in range(1, int(result.cluster.max()) + 1)],
        "dropped": [{"id": name, "reason": reason} for name, reason in reasons.items()],
    }


def _fit(before: Misfits, after: Misfits) -> dict[str, Any]:
    pairs = zip(Misfits._fields, before, after, strict=True)
    return {kind: {"before": _misfit(first), "after": _misfit(last)} for kind, first, last in pairs}


def _misfit(misfit: Misfit) -> dict[str, Any]:
    return {name: _plain(getattr(misfit, name)) for name in (*misfit._fields, "share_kept")}


def _cluster(result: Relocation, number: int) -> dict[str, Any]:
    own = result.cluster == number
    plane = result.plane_of(number)
    errors_km = Z_95 * np.median(result.error_km[own], axis=0)
    return {
        "cluster": number,
        "events": int(own.sum()),
        "median_error_km": dict(zip(("east", "north", "depth"), map(_plain, errors_km), strict=True)),
        "plane": plane and {name: _plain(value) for name, value in plane._asdict().items()},
    }


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return round(value, 6) if isfinite(value) else None
    return value
