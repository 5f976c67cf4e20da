"""The readings around an episode, and their exact likelihood for slip with a given course in time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif import noise
from monitor.science.slip.nif.kalman import Day, Step
from monitor.science.slip.nif.network import Network

_BASELINE_EVERY_DAYS = 60
MOST_DAYS = 400
_BINS = 48


@dataclass(frozen=True, eq=False)
class Baseline:
    """Trends and seasons as known before `day`, so that later slip cannot have leaked into them."""

    day: int
    curve: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Past:
    older: Baseline
    newer: Baseline
    rows: Floats  # (days, 3, channels): `row_of` each day that has left the filter's window

    def rolled(self, day: int, known: noise.Noise, is_needed: bool) -> "Past":
        """Before `day` is taken. While an episode needs the older baseline, it stays as long as it may."""
        if day - self.newer.day < _BASELINE_EVERY_DAYS or (is_needed and day - self.older.day < MOST_DAYS):
            return self
        newest = Baseline(day, known.curve, known.curve_covariance)
        return Past(self.newer, newest, self.rows[self.newer.day - self.older.day :])

    def with_row(self, row: Floats) -> "Past":
        return Past(self.older, self.newer, np.concatenate([self.rows, row[None]]))


def start(day: int, known: noise.Noise) -> Past:
    baseline = Baseline(day, known.curve, known.curve_covariance)
    return Past(baseline, baseline, np.empty((0, 3, len(known.curve))))


def row_of(day: Day, step: Step) -> Floats:
    """Each channel's reading, its weight (zero if it was not used), and whether its level began anew."""
    return np.array([np.where(step.used, day.reading, 0.0), step.used / day.scatter, step.freed])


class Likelihood(NamedTuple):
    """By course. Amounts w of the modes have the log-likelihood score @ w - w @ information @ w / 2."""

    score: Floats
    information: Floats


def likelihood(
    network: Network, known: noise.Noise, baseline: Baseline, days: Floats, rows: Floats, modes: Floats
) -> Callable[[Floats], Likelihood]:
    """A function of courses, (count, days), each rising from 0 to 1. All the noise is integrated out."""
    reading, weight, freed = rows.transpose(1, 2, 0)
    bins = np.arange(len(days)) // -(-len(days) // _BINS)
    member = np.equal.outer(bins, np.arange(bins[-1] + 1))
    mean_of = member / member.sum(axis=0)
    # A bin in which a level begins anew keeps only the days from then on.
    segment = freed.cumsum(axis=1)
    last_segment = segment[:, np.flatnonzero(np.diff(bins, append=-1))]
    weight = weight * (segment == last_segment[:, bins])
    terms = np.array([noise.terms(day) for day in days])
    terms[:, 1] = days - baseline.day + 1
    total = weight @ member + 1e-9
    residual = (weight * (reading - baseline.curve @ terms.T)) @ member / total

    terms, age = mean_of.T @ terms, np.arange(1.0, len(days) + 1)
    walk = mean_of.T @ np.minimum.outer(age, age) @ mean_of
    covariance = noise.hyperparameters(network, known)[1][:, None, None] * walk
    covariance += terms @ baseline.covariance @ terms.T
    covariance += noise.UNKNOWN * (last_segment[:, :, None] == last_segment[:, None, :])
    covariance += np.eye(len(walk)) / total[:, None, :]
    precision = np.linalg.inv(covariance)
    # An offset can be far larger than the variance of a free level allows for.
    same = (last_segment[:, :, None] == last_segment[:, None, :]) * total[:, None, :]
    residual -= (same @ residual[..., None])[..., 0] / same.sum(axis=2)

    weighted, frames = (precision @ residual[..., None])[..., 0], []
    frame = mean_of.T @ mean_of + noise.COMMON_WANDER_RATIO * walk
    for shares, variance in zip(network.common.T > 0, noise.common_variance(known), strict=True):
        frames.append(
            (shares, np.linalg.inv(np.linalg.inv(variance * frame) + precision[shares].sum(axis=0)))
        )

    def of(courses: Floats) -> Likelihood:
        courses = courses @ mean_of
        score, pulled = courses @ weighted.T @ modes, courses @ precision
        information = modes.T * (pulled * courses).sum(axis=2).T[:, None, :] @ modes
        for shares, of_frame in frames:
            through = np.tensordot(pulled[shares], modes[shares], axes=(0, 0))
            score -= of_frame @ weighted[shares].sum(axis=0) @ through
            information -= through.transpose(0, 2, 1) @ (of_frame @ through)
        return Likelihood(score, information)

    return of
