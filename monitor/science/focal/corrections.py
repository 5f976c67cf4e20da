"""Many events together: stations' amplitude corrections, and stations that seem to be reversed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import hypot
from typing import NamedTuple, Self

import numpy as np

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.method import Method
from monitor.science.focal.radiation import unit_tensor
from monitor.science.focal.readings import by_event
from monitor.science.focal.solution import Residuals, Solution, Unsolved, solve
from monitor.science.stressfield.geometry import fault_vectors

WAVES = ("P", "SH", "S/P")

_WILD_LOG10 = 0.5  # a residual counts as no farther than this from its station's median
_CLEAR_CHANCE = 0.75  # the other readings foretell a first motion if they give one sign this chance
_REVERSAL_EVENTS, _REVERSAL_SHARE = 5, 0.75


class AmplitudeCorrection(NamedTuple):
    site: str
    wave: str  # one of `WAVES`
    log10_ratio: float  # observed over predicted; it is taken off the readings
    standard_error: float
    events: int


class Reversal(NamedTuple):
    site: str
    contradicted: int
    events: int  # in which the other readings foretold its first motion


class SiteResiduals(NamedTuple):
    """All that corrections and reversals need of a solution, as plain values that can be saved."""

    plane: Sequence[float]
    sites: Sequence[str]
    residuals: Sequence[Sequence[float]]  # the rows of `Residuals`

    @classmethod
    def of(cls, solution: Solution) -> Self:
        return cls(solution.plane, solution.readings.site.tolist(), np.array(solution.residuals).tolist())


class Solved(NamedTuple):
    solutions: list[Solution]  # in the order of the readings
    unsolved: list[Unsolved]
    corrections: list[AmplitudeCorrection]
    reversals: list[Reversal]  # suspected only: their polarities are used as given


def solve_all(readings: RayReadings, method: Method = Method()) -> Solved:  # noqa: B008
    """Solves each event, takes station corrections from the residuals, and solves again with them."""
    events = by_event(readings)
    first = [solve(own, method) for own in events.values()]
    solutions = [each for each in first if isinstance(each, Solution)]
    if corrections := corrections_from(solutions, method):
        solutions = [_again(each, corrections, method) for each in solutions]
    unsolved = [each for each in first if isinstance(each, Unsolved)]
    return Solved(solutions, unsolved, corrections, likely_reversals(solutions))


def corrected(readings: RayReadings, corrections: Iterable[AmplitudeCorrection]) -> RayReadings:
    """For a new event: `solve(corrected(readings, known))`.

    A station with no correction keeps its amplitudes, and is taken to be as far off as the others were.
    """
    corrections = list(corrections)
    terms = []
    for wave in WAVES:
        known = {
            each.site: (each.log10_ratio, each.standard_error) for each in corrections if each.wave == wave
        }
        unknown = 0.0, _rms([ratio for ratio, _ in known.values()])
        terms.append(np.reshape([known.get(site, unknown) for site in readings.site], (-1, 2)).T)
    (p, p_error), (sh, sh_error), (sp, sp_error) = terms
    # A site's levels and ratio are seldom used together, and the errors of its P and SH are alike.
    has_p, has_sh = readings.p_level_nm > 0, readings.sh_level_nm > 0
    return replace(
        readings,
        p_level_nm=readings.p_level_nm / 10**p,
        sh_level_nm=readings.sh_level_nm / 10**sh,
        log10_sp=readings.log10_sp - sp,
        correction_sd=np.where(has_p | has_sh, np.fmax(p_error * has_p, sh_error * has_sh), sp_error),
    )


def corrections_from(
    solutions: Iterable[Solution | SiteResiduals], method: Method
) -> list[AmplitudeCorrection]:
    """The mean residual of each station and wave that has enough events. The solutions are uncorrected.

    Where the events are alike, an error in their common mechanism cannot be told from the stations' terms.
    So a correction's error grows with their likeness, up to the size of the corrections themselves.
    """
    events = _site_residuals(solutions)
    residuals: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for index, each in enumerate(events):
        own = Residuals(*np.array(each.residuals))
        for wave, values in zip(WAVES, (own.p, own.sh, own.sp), strict=True):
            for row in np.flatnonzero(np.isfinite(values)).tolist():
                residuals[each.sites[row], wave][index] = values[row]
    means = {
        (site, wave): _mean_and_error(np.array(list(own.values())))
        for (site, wave), own in residuals.items()
        if site and len(own) >= method.min_correction_events
    }
    corrections = []
    for (site, wave), (mean, error) in sorted(means.items()):
        size = _rms([other for (_, kind), (other, _) in means.items() if kind == wave])
        planes = [events[index].plane for index in residuals[site, wave]]
        corrections.append(
            AmplitudeCorrection(site, wave, mean, hypot(error, size * _likeness(planes)), len(planes))
        )
    return corrections


def likely_reversals(solutions: Iterable[Solution | SiteResiduals]) -> list[Reversal]:
    """Stations whose first motions mostly go against what the other stations foretell."""
    verdicts: dict[str, dict[int, bool]] = defaultdict(dict)
    for index, each in enumerate(_site_residuals(solutions)):
        for site, chance in zip(each.sites, each.residuals[0], strict=True):
            if site and abs(chance - 0.5) >= _CLEAR_CHANCE - 0.5:
                verdicts[site][index] = chance < 0.5
    counts = (Reversal(site, sum(own.values()), len(own)) for site, own in sorted(verdicts.items()))
    return [
        each for each in counts if each.contradicted >= max(_REVERSAL_EVENTS, _REVERSAL_SHARE * each.events)
    ]


def _site_residuals(solutions: Iterable[Solution | SiteResiduals]) -> list[SiteResiduals]:
    return [SiteResiduals.of(each) if isinstance(each, Solution) else each for each in solutions]


def _again(first: Solution, corrections: list[AmplitudeCorrection], method: Method) -> Solution:
    if not (first.levels or first.ratios):
        return first
    second = solve(corrected(first.readings, corrections), method)
    assert isinstance(second, Solution)  # it has the same polarities
    return second


def _mean_and_error(residuals: Floats) -> tuple[float, float]:
    middle = np.median(residuals)
    tamed = residuals.clip(middle - _WILD_LOG10, middle + _WILD_LOG10)
    return float(tamed.mean()), float(tamed.std(ddof=1) / np.sqrt(len(tamed)))


def _rms(values: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if values else 0.0


def _likeness(planes: list[Sequence[float]]) -> float:
    """From 1 for equal mechanisms towards 0 for random ones."""
    tensors = unit_tensor(*fault_vectors(*np.transpose(planes)))
    return float(np.sum(tensors.mean(axis=0) ** 2) / 2)
