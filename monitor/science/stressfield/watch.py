"""Has the mix of faulting styles changed? A Shiryaev-Roberts test on declustered mechanisms.

Each counted mechanism is a possible start of a new mix. Its Bayes factor against no change is weighted by
the time since the one before, so with no change their sum grows on average as time does. The level that
the sum must pass therefore sets the mean time between false alarms, however busy the region is.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from monitor.numeric import Floats
from monitor.science.stressfield.geometry import STYLES
from monitor.science.stressfield.watch_clusters import Clusters

LEAST_REFERENCE = 10
_MEMORY = 300
_JEFFREYS = 0.5
# On the level, for the dependence that declustering leaves.
_MARGIN = 10.0
# A new mix is the reference once it rests on this many, but the alert lasts between a month and a year.
_SETTLED_COUNT, _LEAST_ALERT_DAYS, _MOST_ALERT_DAYS = 30, 30.0, 365.0


@dataclass(frozen=True, eq=False)
class Change:
    found_days: float
    onset_days: float  # the likeliest first mechanism of the new mix
    earliest_days: float  # the 95% range of the change's time
    latest_days: float
    before: Floats  # counts by style


@dataclass(frozen=True, eq=False)
class RegimeWatch:
    """Immutable, and of bounded size. Mechanisms come in order of time; a style indexes `STYLES`."""

    # Days and style of the latest counted mechanisms since the last change.
    counted: Floats = field(default_factory=lambda: np.empty((0, 2)))
    log_evidence: float | None = None  # the logarithm of the sum over its level
    change: Change | None = None  # until the new mix has become the reference

    @property
    def counts(self) -> Floats:
        """By style, since the last change."""
        return np.asarray(_running_counts(self.counted)[-1])

    @property
    def expires_days(self) -> float:
        return self.change.found_days + _MOST_ALERT_DAYS if self.change else np.inf

    def counting(self, days: float, style: int, false_alarm_days: float) -> "RegimeWatch":
        """With one more independent mechanism."""
        counted = np.vstack([self.counted, [days, style]])[-_MEMORY:]
        if len(counted) <= LEAST_REFERENCE:
            return RegimeWatch(counted, None, self.change)
        running = _running_counts(counted)
        before = running[LEAST_REFERENCE:-1]
        log_factor = _log_marginal(before) + _log_marginal(running[-1] - before) - _log_marginal(running[-1])
        # One long gap, as in an outage, must not make up the level by itself.
        waited_days = np.clip(np.diff(counted[LEAST_REFERENCE - 1 :, 0]), 1e-9, _MOST_ALERT_DAYS)
        log_evidence = float(logsumexp(log_factor, b=waited_days / (_MARGIN * false_alarm_days)))
        if log_evidence < 0:
            return RegimeWatch(counted, log_evidence, self.change)
        # Without the weights, which would date a change that a great shock made to the quiet days before it.
        first = LEAST_REFERENCE + int(log_factor.argmax())
        low, high = LEAST_REFERENCE + softmax(log_factor).cumsum().searchsorted([0.025, 0.975])
        onset, earliest, latest = counted[[first, min(low, first) - 1, max(high, first)], 0].tolist()
        change = Change(days, onset, earliest, latest, running[first])
        return RegimeWatch(counted[first:], log_evidence, change)

    def at(self, days: float) -> "RegimeWatch":
        """Without a change that is no longer news."""
        if self.change is None:
            return self
        is_settled = (
            len(self.counted) >= _SETTLED_COUNT and days >= self.change.found_days + _LEAST_ALERT_DAYS
        )
        return replace(self, change=None) if is_settled or days >= self.expires_days else self


def _running_counts(counted: Floats) -> Floats:
    """Row k counts the styles of the first k."""
    is_style = counted[:, 1, None] == np.arange(len(STYLES))
    return np.vstack([np.zeros(len(STYLES)), is_style.cumsum(axis=0)])


def _log_marginal(counts: Floats) -> Floats:
    """Of a sequence with these counts, when the shares have Jeffreys's prior."""
    total = _JEFFREYS * len(STYLES)
    each = gammaln(counts + _JEFFREYS) - gammaln(_JEFFREYS)
    log_marginal: Floats = each.sum(axis=-1) + gammaln(total) - gammaln(counts.sum(axis=-1) + total)
    return log_marginal


def find_changes(
    mechanisms: Floats,
    cluster_km: float = 20.0,
    cluster_days: float = 30.0,
    false_alarm_days: float = 36525.0,
) -> list[Change]:
    """Each row is days, latitude, longitude, magnitude and style, in order of time."""
    clusters, watch, changes = Clusters(), RegimeWatch(), []
    for days, latitude, longitude, magnitude, style in mechanisms.tolist():
        clusters, joined = clusters.adding(days, latitude, longitude, magnitude, cluster_km, cluster_days)
        if joined is None:
            earlier, watch = watch.change, watch.counting(days, int(style), false_alarm_days)
            if watch.change and watch.change is not earlier:
                changes.append(watch.change)
    return changes
