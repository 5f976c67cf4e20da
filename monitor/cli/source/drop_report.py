"""What `source drop` prints."""

from collections.abc import Sequence
from math import isfinite, nan

import numpy as np

from monitor.cli.printing import note
from monitor.science.source.candidates import separations_km
from monitor.science.source.crack import K, ModelName, magnitude_of
from monitor.science.source.drop import WHY_NO_CORNER, Comparison


def report(best: Comparison, tried: Sequence[Comparison], model: ModelName) -> dict[str, object]:
    assert best.fit is not None
    fit, method, kept = best.fit, best.method, best.ratios.kept
    return {
        "target": best.target.id,
        "small_event": best.small.id,
        "status": fit.corner.constraint,
        "wave": method.wave,
        "model": model,
        **_crack(best, model),
        "corner_hz": _short(fit.corner.hz),
        "corner_lower_hz": _short(fit.corner.lower_hz),
        "corner_upper_hz": _short(fit.corner.upper_hz),
        "small_corner_hz": _short(fit.small_corner_hz),
        "moment_ratio": _short(fit.moment_ratio),
        "moment_nm": _short(best.target.moment_nm),
        "mw": round(magnitude_of(best.target.moment_nm), 2),
        "speed_km_s": _short(method.rock.speed_m_s(method.wave) / 1000),
        "band_hz": [_short(fit.frequency_hz[0]), _short(fit.frequency_hz[-1])],
        "window_s": [_short(pick(ratio.window_s for ratio in kept)) for pick in (min, max)],
        "misfit_log10": _short(fit.misfit),
        "likeness": _short(best.likeness),
        "stations": best.stations,
        "ratios": sum(int(np.isfinite(ratio.log_ratio).any(axis=1).sum()) for ratio in kept),
        "channels_without_gain": sum(not ratio.has_gains for ratio in kept),
        "models": {name: _crack(best, name) for name in K},
        "candidates": [_candidate(each) for each in tried],
        "rejected": [each._asdict() for each in sorted(best.ratios.rejected)],
    }


def note_doubts(best: Comparison) -> None:
    assert best.fit is not None
    if best.objection:
        note(f"{best.small.id} would not have been chosen, as it is {best.objection}")
    if separations_km(best.target, [best.small])[0] > (reach_km := best.method.reach_km(best.target)):
        note(f"{best.small.id} is more than {reach_km:.2g} km from the target, so their paths may not cancel")
    if why := WHY_NO_CORNER.get(best.fit.corner.constraint):
        note(why)
    if not any(ratio.has_gains for ratio in best.ratios.kept):
        note(
            "no gains are given, so they are taken as unchanged. The corner does not depend on that, but the "
            "moment ratio does; give StationXML with --stations"
        )


def _crack(comparison: Comparison, model: ModelName) -> dict[str, float]:
    crack, lower, upper = comparison.cracks(model)
    values = {
        "stress_drop_mpa": crack.stress_drop_mpa,
        "lower_mpa": lower.stress_drop_mpa,
        "upper_mpa": upper.stress_drop_mpa,
        "radius_m": crack.radius_m,
        "radius_lower_m": upper.radius_m,
        "radius_upper_m": lower.radius_m,
        "slip_m": crack.slip_m,
        "slip_lower_m": lower.slip_m,
        "slip_upper_m": upper.slip_m,
    }
    return {name: _short(value) for name, value in values.items()}


def _candidate(comparison: Comparison) -> dict[str, object]:
    fit = comparison.fit
    return {
        "id": comparison.small.id,
        "separation_km": _short(separations_km(comparison.target, [comparison.small])[0]),
        "stations": len(comparison.stations),
        "likeness": _short(comparison.likeness),
        "moment_ratio": _short(fit.moment_ratio if fit else nan),
        "corner_hz": _short(fit.corner.hz if fit and not comparison.objection else nan),
        "objection": comparison.objection or None,
    }


def _short(value: float) -> float:
    return float(f"{value:.4g}") if isfinite(value) else nan
