"""Focal mechanisms of simulated readings: their errors, and whether the stated ones cover them."""

from collections.abc import Iterator

import numpy as np

from benchmarks.report import table
from monitor.science.focal import trials
from monitor.science.focal.corrections import solve_all
from monitor.science.focal.readings import by_event
from monitor.science.focal.solution import Solution, solve
from monitor.science.focal.trials import Noise
from monitor.science.source.crack import magnitude_of

_TRIALS, _SEQUENCES, _EVENTS = 100, 8, 10
_NOISES = {"usual": Noise(shared_sd_deg=3), "rough": trials.ROUGH}
# Stations, polarities, levels, ratios, and the span of azimuths.
_READINGS = {
    "8 polarities": (8, 8, False, False, 360),
    "40 polarities": (40, 40, False, False, 360),
    "80 polarities": (80, 80, False, False, 360),
    "20 polarities, all to one side": (20, 20, False, False, 150),
    "8 polarities, S/P at 12 stations": (12, 8, False, True, 360),
    "8 polarities, levels at 12 stations": (12, 8, True, False, 360),
}

Outcome = tuple[float, Solution]  # the Kagan angle to the truth comes first


def _summary(outcomes: list[Outcome]) -> list[str]:
    covered = np.mean([error <= each.within_95_deg for error, each in outcomes])
    return [f"{np.median([error for error, _ in outcomes]):.1f}", f"{covered:.0%}"]


def _single_events(rng: np.random.Generator, everything: list[Outcome]) -> Iterator[list[str]]:
    mw = magnitude_of(trials.MOMENT_NM)
    for name, (stations, *kept, span_deg) in _READINGS.items():
        for noise_name, noise in _NOISES.items():
            outcomes = []
            for _ in range(_TRIALS):
                plane, rays = trials.random_plane(rng), trials.random_rays(rng, stations, span_deg)
                found = solve(trials.keeping(trials.observed(rng, plane, rays, noise), *kept))
                outcomes.append((trials.angle_between(plane, found.plane), found))
            everything.extend(outcomes)
            cells = ["", ""]
            if moments := [each.moment for _, each in outcomes if each.moment]:
                covered = np.mean([each.mw_lower <= mw <= each.mw_upper for each in moments])
                cells = [
                    f"{np.sqrt(np.mean([(each.mw - mw) ** 2 for each in moments])):.2f}",
                    f"{covered:.0%}",
                ]
            yield [name, noise_name, *_summary(outcomes), *cells]


def _grades(outcomes: list[Outcome]) -> Iterator[list[object]]:
    for grade in "ABCD":
        errors = [error for error, each in outcomes if each.grade == grade]
        yield [grade, len(errors), *(f"{each:.0f}" for each in np.quantile(errors, [0.5, 0.9]))]


def _sequences(rng: np.random.Generator) -> Iterator[list[object]]:
    noise = Noise(azimuth_sd_deg=1, takeoff_sd_deg=3, log10_scatter=0.1)
    for spread_deg in (3, 15, 40):
        before, after, false_alarms = [], [], 0
        for _ in range(_SEQUENCES):
            planes, readings = trials.sequence(rng, _EVENTS, spread_deg, rng.normal(0, 0.2, (2, 12)), noise)
            solved = solve_all(readings)
            false_alarms += len(solved.reversals)
            for outcomes, found in (
                (before, map(solve, by_event(readings).values())),
                (after, solved.solutions),
            ):
                outcomes += [
                    (trials.angle_between(a, b.plane), b) for a, b in zip(planes, found, strict=True)
                ]
        yield [spread_deg, *_summary(before), *_summary(after), false_alarms]


def main() -> None:
    rng, outcomes = np.random.default_rng(2015), []
    header = ["Readings", "Noise", "Median error", "Within the 95% angle", "RMS error of Mw", "Mw covered"]
    table(
        f"Simulated mechanisms, {_TRIALS} a row (target: 90% or more covered)",
        header,
        _single_events(rng, outcomes),
    )
    table("Their errors by grade", ["Grade", "Events", "Median", "90% are under"], _grades(outcomes))
    header = ["Spread of the mechanisms", "Median error", "Covered", "Corrected: median error", "Covered"]
    title = f"Station corrections, {_SEQUENCES} simulated sequences of {_EVENTS} events a row"
    table(title, [*header, "False reversals"], _sequences(np.random.default_rng(2016)))


if __name__ == "__main__":
    main()
