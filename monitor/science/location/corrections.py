"""Many hypocentres, with station corrections iterated from their mean residuals.

Delays that mimic a shift of all the events leave no residual, so no round can find them. They are taken to be
as large as the delays that were found, and are kept in each correction's error.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.numeric import MAD_TO_SIGMA
from monitor.records.corrections import NO_CORRECTIONS, Correction, Corrections
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.hypocentre import (
    DEFAULT_RULES,
    Hypocentre,
    NotLocated,
    Rules,
    locate,
)
from monitor.science.location.residuals import LEAST_ERROR_S, Residuals, drawn_towards, spread
from monitor.science.location.search import biweight
from monitor.science.location.uncertainty import widening

MOST_ROUNDS = 10
FEWEST_PICKS = 5  # of one wave at one station; a mean of fewer would mostly absorb their errors

_SETTLED = 0.98  # of the last round's RMS
_WAVES = (False, True)


class Round(NamedTuple):
    """Each RMS is NaN if there is no such pick."""

    p_rms_s: float
    s_rms_s: float
    picks: int  # used
    rejected: int


@dataclass(frozen=True)
class Located:
    """`locate` gives the same hypocentres from these `corrections` and `rules`."""

    hypocentres: dict[str, Hypocentre]  # by event id
    not_located: dict[str, str]  # the reasons
    corrections: Corrections
    rounds: list[Round]  # the first is before any correction was estimated
    rules: Rules  # with the errors found for uncorrected picks


def locate_all(
    arrivals: Arrivals,
    model: VelocityModel,
    corrections: Corrections | None = None,
    rounds: int | None = None,
    rules: Rules = DEFAULT_RULES,
) -> Located:
    """By default, rounds go on until the RMS settles, and there are none if corrections are given."""
    events, known = arrivals.by_event(), corrections or NO_CORRECTIONS
    most_rounds = rounds if rounds is not None else MOST_ROUNDS if corrections is None else 0

    def located(known: Corrections, rules: Rules, starts: Mapping[str, Hypocentre]) -> Located:
        found = {name: locate(own, model, known, starts.get(name), rules) for name, own in events.items()}
        placed = {name: each for name, each in found.items() if isinstance(each, Hypocentre)}
        reasons = {name: each.reason for name, each in found.items() if isinstance(each, NotLocated)}
        return Located(placed, reasons, known, [_round(Residuals.left_by(placed.values()))], rules)

    latest = located(known, rules, {})
    known, found_rules = _with_errors_found(latest)
    history: list[Round] = []
    for _ in range(most_rounds):
        latest = located(known, found_rules, latest.hypocentres)
        improved = _improved(latest, rules)
        if not len(improved) or (rounds is None and _has_settled(history + latest.rounds)):
            break
        known, history = improved, history + latest.rounds
    # Afresh, so that no event stays in a hollow that the uncorrected delays led it to.
    final = located(known, found_rules, {})
    return replace(final, rounds=history + final.rounds)


def _round(left: Residuals) -> Round:
    return Round(left.rms_s(False), left.rms_s(True), int(left.is_used.sum()), int((~left.is_used).sum()))


def _has_settled(history: list[Round]) -> bool:
    return len(history) > 1 and not any(history[-1][wave] < _SETTLED * history[-2][wave] for wave in (0, 1))


def _with_errors_found(latest: Located) -> tuple[Corrections, Rules]:
    """The residuals replace the assumed errors of the picks, where the corrections state none."""
    left, known, priors_s = (
        Residuals.left_by(latest.hypocentres.values()),
        latest.corrections,
        latest.rules.pick_error_s,
    )
    is_corrected = known.rows_of(left.site, left.is_s) >= 0
    plain_s, corrected_s = [], []
    for is_s, prior_s in zip(_WAVES, priors_s, strict=True):
        plain = left[(left.is_s == is_s) & ~is_corrected]
        # Every event of a cluster repeats the same few delays.
        freedom = len(set(plain.site)) * float(plain.freedom.mean()) if len(plain) else 0
        plain_s.append(plain.scatter_s(prior_s, freedom))
        corrected_s.append(left[(left.is_s == is_s) & is_corrected].scatter_s(prior_s))
    scatter_s = np.where(known.scatter_s > 0, known.scatter_s, np.take(corrected_s, known.is_s))
    return replace(known, scatter_s=scatter_s), replace(latest.rules, pick_error_s=(plain_s[0], plain_s[1]))


def _improved(latest: Located, assumed: Rules) -> Corrections:
    """A station with too few picks keeps the correction that it had."""
    left = Residuals.left_by(latest.hypocentres.values())
    found = {(each.site, each.is_s): each for each in latest.corrections}
    for is_s, prior_s in zip(_WAVES, assumed.pick_error_s, strict=True):
        found |= {(each.site, is_s): each for each in _means(left[left.is_s == is_s], prior_s)}
    return Corrections.from_rows(found[key] for key in sorted(found))


def _means(left: Residuals, prior_s: float) -> list[Correction]:
    """Of one wave. Rejected picks count too: a long delay gets all of a station's rejected at first."""
    by_site = defaultdict(list)
    for row in np.flatnonzero(left.freedom > 0.05):
        by_site[left.site[row]].append(row)
    groups = [left[np.array(rows)] for rows in by_site.values() if len(rows) >= FEWEST_PICKS]
    if not groups:
        return []
    delays_s = np.array([_mean_delay_s(each) for each in groups])
    counts = np.array([len(each) for each in groups])
    kept = left[np.concatenate([by_site[each.site[0]] for each in groups])]
    about_mean_s = kept.residual_s + kept.correction_s - delays_s.repeat(counts)
    freedom = kept.freedom * (1 - 1 / counts.repeat(counts))
    scatter_s = replace(kept, residual_s=about_mean_s, freedom=freedom).scatter_s(prior_s)

    shares = np.array([each.freedom.mean() for each in groups])
    hidden_s = drawn_towards(prior_s, spread(delays_s / np.sqrt(shares)), shares.sum())
    errors_s = np.sqrt(hidden_s**2 * widening(shares.sum() + 4) + scatter_s**2 / counts)
    return [
        Correction(each.site[0], bool(each.is_s[0]), delay_s, error_s, scatter_s, len(each))
        for each, delay_s, error_s in zip(groups, delays_s.tolist(), errors_s.tolist(), strict=True)
    ]


def _mean_delay_s(own: Residuals) -> float:
    delays_s = own.residual_s + own.correction_s
    off_s = delays_s - np.median(delays_s)
    scale_s = max(MAD_TO_SIGMA * float(np.median(np.abs(off_s))), LEAST_ERROR_S)
    weights = biweight(off_s / scale_s)[1] * own.stated_weight**2 / (scale_s**2 + own.uncertainty_s**2)
    return float(np.average(delays_s, weights=weights))
