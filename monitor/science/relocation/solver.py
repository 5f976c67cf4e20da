"""Reweighted Gauss-Newton iterations, stage by stage."""

from dataclasses import replace

import numpy as np

from monitor.numeric import Floats
from monitor.records.velocity import VelocityModel
from monitor.science.relocation.equations import Equations
from monitor.science.relocation.links import Links
from monitor.science.relocation.method import Method, Stage
from monitor.science.relocation.readings import Mask, Readings
from monitor.science.relocation.results import StageFit
from monitor.science.relocation.weights import Weights, misfits, shown_share, weigh

LISTED_TIME_ERROR_S = 10.0  # so loose that origin times are free
UNDER_GROUND_KM = 0.1  # the shallowest start, as a level ray says nothing of depth
_SETTLED_KM, _RETRACE_KM = 0.0005, 0.005
_RISES_OF_AIRQUAKE = 4


def ground_km(readings: Readings) -> float:
    """The highest sensor, or sea level if that is higher."""
    return float(readings.sensor_km.min(initial=0.0))


class Solver:
    def __init__(self, links: Links, model: VelocityModel, method: Method) -> None:
        self.links, self._model, self._method = links, model, method
        count = len(links.events)
        self.cluster = links.clusters(np.ones(len(links.pair), bool))
        self.is_airquake = np.zeros(count, bool)
        self._most_rise_km = links.events.depth_km - ground_km(links.readings)
        self.shift = np.zeros((count, 4))  # from the listed hypocentre: km east, north and down, and s
        self.shift[:, 2] = np.maximum(UNDER_GROUND_KM - self._most_rise_km, 0)
        self._rises = np.zeros(count, int)
        self._traced_at = np.full((count, 4), np.inf)
        self._traced_s, self.slopes = np.zeros(len(links.readings)), np.zeros((len(links.readings), 4))
        self.weights = Weights(*np.ones((3, len(links.pair))))
        self._trace()

    def solve(self) -> list[StageFit]:
        fits = [self._run(stage) for stage in self._method.stages if (self.cluster >= 0).any()]
        last = self._method.stages[-1]
        if (is_lost := self._mostly_cut() & (self.cluster >= 0)).any():
            self.cluster[is_lost] = -1
            again = self._run(last)
            fits[-1] = StageFit(fits[-1].iterations + again.iterations, fits[-1].before, again.after)
        # The errors follow the weights as estimated: extra weight would feign a hold on whole groups.
        self._weigh(replace(last, correlation_weight=1))
        return fits

    def _mostly_cut(self) -> Mask:
        """A few of any readings fit some place by chance, so over half of one kind must."""
        links, is_sound = self.links, np.zeros(len(self.shift), bool)
        fitting = np.abs(self.residual_s) < self._method.stages[-1].cut * self.weights.scatter_s
        for kind in (links.measured.is_correlation, ~links.measured.is_correlation):
            own = kind & links.within(self.cluster)
            given, fitted = (links.gather @ (links.per_reading(each) > 0) for each in (own, own & fitting))
            is_sound |= 2 * fitted > given
        return ~is_sound

    def _run(self, stage: Stage) -> StageFit:
        self._weigh(stage)
        before = misfits(self.links, self.residual_s, self.weights.weight)
        brake, last, done = np.zeros(len(self.shift)), np.zeros_like(self.shift), 0
        damping = stage.step_damping if self.links.has_both_kinds else 0.0
        while done < stage.iterations and (self.cluster >= 0).any():
            step, done = self._step(brake, damping), done + 1
            self._trace()
            self._weigh(stage)
            length_km = np.linalg.norm(step[:, :3], axis=1)
            if length_km.max() < _SETTLED_KM:
                break
            # An event that swings to and fro, as across an interface, takes shorter steps.
            swings = np.vecdot(step[:, :3], last[:, :3]) < -0.5 * np.vecdot(last[:, :3], last[:, :3])
            brake, last = np.where(swings & (length_km > _SETTLED_KM), 2 * brake + 1, brake / 2), step
        return StageFit(done, before, misfits(self.links, self.residual_s, self.weights.weight))

    @property
    def kept(self) -> Mask:
        return self.links.within(self.cluster) & (self.weights.weight > 0)

    @property
    def listed_error(self) -> Floats:
        """An event that has moved further than the damping allows was evidently listed worse."""
        error_km = np.maximum(self._method.damping_km, np.abs(self.shift[:, :3]))
        return np.column_stack([error_km, np.full(len(error_km), LISTED_TIME_ERROR_S)])

    def equations(self, brake: Floats, damping: float = 0.0) -> Equations:
        precision, tether = self.weights.precision, self.listed_error**-2
        return Equations(self.links, self.slopes, precision, self.cluster, tether, brake, damping)

    def _trace(self) -> None:
        """Rays take most of the time, so those of an event that has hardly moved are only extended."""
        readings, measured, listed_km = self.links.readings, self.links.measured, self.links.events.depth_km
        has_moved = np.linalg.norm((self.shift - self._traced_at)[:, :3], axis=1) > _RETRACE_KM
        self._traced_at[has_moved], rows = self.shift[has_moved], has_moved[readings.event]
        self._traced_s[rows], self.slopes[rows] = readings[rows].predict(self._model, listed_km, self.shift)
        time_s = self._traced_s + np.vecdot(self.slopes, (self.shift - self._traced_at)[readings.event])
        self.residual_s = measured.time_s - (time_s[measured.first] - time_s[measured.second])

    def _weigh(self, stage: Stage) -> None:
        offered = self.links.within(np.where(self.is_airquake, -1, np.minimum(self.cluster, 0)))
        shown = shown_share(self.links, self.slopes, self.weights.precision)
        self.weights = weigh(self.links, self.residual_s, shown, self.shift, offered, stage)
        self.cluster = self.links.clusters(self.weights.weight > 0)
        self.weights.weight[~self.links.within(self.cluster)] = 0

    def _step(self, brake: Floats, damping: float) -> Floats:
        equations = self.equations(brake, damping)
        force = equations.force(self.links.per_reading(self.weights.precision * self.residual_s, -1))
        force -= self.shift / self.listed_error**2
        # The centroid is off only if its cluster has lost events, or one was kept under the ground.
        back = equations.centred(self.shift[..., None]) - self.shift[..., None]
        step: Floats = (back + equations.solve(force[..., None] - equations.times(back), 1e-3))[..., 0]
        headroom_km = self._most_rise_km + self.shift[:, 2]
        rises = (-step[:, 2] > headroom_km) & (self.cluster >= 0)
        step[rises] *= (headroom_km[rises] / -step[rises, 2] / 2)[:, None]
        self._rises = (self._rises + 1) * rises
        self.is_airquake |= self._rises >= _RISES_OF_AIRQUAKE
        self.shift += step
        return step
