"""The table that `mechanisms solve` prints, and the files that it saves."""

import sys
from collections.abc import Sequence
from math import isnan, nan
from pathlib import Path

from monitor.cli.mechanisms.solve_input import Observations
from monitor.cli.printing import note
from monitor.cli.saving import save_csv, save_text
from monitor.formats import write_csv
from monitor.formats.focal import amplitude_corrections
from monitor.records import UNKNOWN_TIME_US, Event
from monitor.science.focal.corrections import AmplitudeCorrection
from monitor.science.focal.method import Method
from monitor.science.focal.solution import Plane, Solution
from monitor.science.stressfield.geometry import azimuth_plunge, frohlich_class, ptb_axes
from monitor.times import format_time


def print_solutions(solutions: Sequence[Solution], observed: Observations) -> None:
    rows = [_row(each, observed.event(each.event_id)) for each in solutions]
    write_csv(sys.stdout, list(rows[0]), (list(row.values()) for row in rows))


def save_near_best(path: Path, solutions: Sequence[Solution]) -> None:
    rows = (
        (each.event_id, rank, *_rounded(Plane(*angles)))
        for each in solutions
        for rank, angles in enumerate(each.near_best.tolist(), 1)
    )
    save_csv(path, ("id", "rank", *Plane._fields), rows)


def save_corrections(path: Path, corrections: Sequence[AmplitudeCorrection], method: Method) -> None:
    if not corrections:
        note(f"{path} has no rows: no station has amplitudes of {method.min_correction_events} solved events")
    rows = (
        (*each[:2], round(each.log10_ratio, 4), round(each.standard_error, 4), each.events)
        for each in corrections
    )
    save_csv(path, amplitude_corrections.HEADER, rows)


def save_quakeml(path: Path, solutions: Sequence[Solution], observed: Observations) -> None:
    from monitor.formats.quakeml import writing as quakeml_writing

    events = []
    for each in solutions:
        event, moment = observed.event(each.event_id), each.moment
        focal = quakeml_writing.Focal(
            each.mechanism(),
            each.auxiliary,
            moment.moment_nm if moment else nan,
            each.polarities,
            each.polarity_misfit,
            each.azimuth_gap_deg,
        )
        events.append(
            quakeml_writing.Solution(
                event._replace(magnitude=round(moment.mw, 2)) if moment else event,
                focal=focal,
                magnitude_type="Mw" if moment else "",
                remark=f"mechanism of grade {each.grade}, uncertain by {each.uncertainty_deg:.0f} degrees",
            )
        )
    save_text(path, quakeml_writing.write_quakeml(events).decode())


def save_plots(path: Path, title: str, solutions: Sequence[Solution]) -> None:
    from monitor.outputs.plots.solutions import plot_solutions

    if len(sheets := plot_solutions(path, title, solutions)) > 1:
        note(f"the beach balls fill {len(sheets)} sheets, {sheets[0]} to {sheets[-1]}")


def _row(solution: Solution, event: Event) -> dict[str, object]:
    moment_nm, mw, mw_lower, mw_upper = solution.moment or (nan,) * 4
    axes = zip("ptb", map(azimuth_plunge, ptb_axes(*solution.plane)), strict=True)
    rival = _rounded(solution.rival) if solution.rival else (nan,) * 3
    return {
        "time": "" if event.time_us == UNKNOWN_TIME_US else format_time(event.time_us),
        "latitude": event.latitude,
        "longitude": event.longitude,
        "depth_km": event.depth_km,
        "magnitude": round(mw, 2) if isnan(event.magnitude) else event.magnitude,
        "id": solution.event_id,
        **dict(zip(("strike", "dip", "rake"), _rounded(solution.plane), strict=True)),
        **dict(zip(("strike2", "dip2", "rake2"), _rounded(solution.auxiliary), strict=True)),
        **{
            f"{axis}_{name}": round(float(angle), 1)
            for axis, angles in axes
            for name, angle in zip(("azimuth", "plunge"), angles, strict=True)
        },
        "style": str(frohlich_class(*solution.plane)),
        "uncertainty_deg": round(solution.uncertainty_deg, 1),
        "within_95_deg": round(solution.within_95_deg, 1),
        "grade": solution.grade,
        "polarities": solution.polarities,
        "ratios": solution.ratios,
        "levels": solution.levels,
        "polarity_misfit": round(solution.polarity_misfit, 3),
        "ratio_misfit": round(solution.ratio_scatter, 3),
        "level_misfit": round(solution.level_scatter, 3),
        "azimuth_gap_deg": round(solution.azimuth_gap_deg, 1),
        "takeoff_gap_deg": round(solution.takeoff_gap_deg, 1),
        "near_best": len(solution.near_best),
        **dict(zip(("rival_strike", "rival_dip", "rival_rake"), rival, strict=True)),
        "rival_chance": round(solution.rival_chance, 2),
        "moment_nm": "" if isnan(moment_nm) else f"{moment_nm:.3e}",
        "mw": round(mw, 2),
        "mw_lower": round(mw_lower, 2),
        "mw_upper": round(mw_upper, 2),
    }


def _rounded(plane: Plane) -> tuple[float, float, float]:
    return round(plane.strike, 1) % 360, round(plane.dip, 1), round(plane.rake, 1) + 0.0
