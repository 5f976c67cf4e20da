"""The filter at work: it takes a day, looks for slip, and revises the days before."""

from dataclasses import replace

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif import bursts, kalman, noise, past, sizing, smoother
from monitor.science.slip.nif.kalman import Day, Step
from monitor.science.slip.nif.network import Flags, Network
from monitor.science.slip.nif.state import Episode, Size, State, Window

WINDOW_DAYS = 32
ONSET_SHARE = 0.15  # of the peak moment rate: where an episode is said to start and end
_LEAD_DAYS = 4  # slip may have begun this long before the ramp that matched
_MOVING_SIGMAS = 1.5
_STILL_DAYS_TO_END = 8
_EXCESS_MEMORY_DAYS = 730.0
_EARTHQUAKE_SIGMAS = 5.0
_EARTHQUAKE_STATIONS = 3
_UNDECIDED_SHARE = 0.95  # of the threshold
_SIZED_AFTER_DAYS = (1, 10, 30)  # from its close; that day has work enough already


class RunningFilter:
    """`_steps` and `_evidence` only save work: they are rebuilt to the last bit from what `State` holds."""

    def __init__(self, network: Network, state: State) -> None:
        self._network, self._threshold, self._today = network, state.threshold, state.next_day - 1
        self._belief, self._days, self._noise = state.window.belief(), state.window.days(), state.noise
        self._excess_squares, self._excess_days = state.excess_squares, state.excess_days
        self._steps: list[Step] = []
        self._evidence: list[bursts.Evidence] = []
        self._past, self.episode = state.past, state.episode
        self.settled: list[Day] = []

    def state(self) -> State:
        window, excess = Window.of(self._belief, self._days), (self._excess_squares, self._excess_days)
        return State(self._today + 1, self._threshold, window, self._noise, *excess, self.episode, self._past)

    def take(self, reading: Floats, sigma: Floats, offset: Flags) -> tuple[Day, Step, float]:
        """The next day, by channel. Gives the filter after it, and the significance of slip."""
        self._today += 1
        is_needed = self.episode is not None and self._today - self.episode.last_day <= _SIZED_AFTER_DAYS[-1]
        self._past = self._past.rolled(self._today, self._noise, is_needed)
        self._days.append(self._new_day(reading, sigma, offset))
        self._catch_up()
        if len(self._days) > WINDOW_DAYS:
            self._past = self._past.with_row(past.row_of(self._days[0], self._steps[0]))
            self._belief = self._steps.pop(0).belief
            self._evidence.pop(0)
            self.settled.append(self._days.pop(0))
        shaken = self._is_earthquake()
        if shaken:
            self._free_all(len(self._days) - 1)
        found = self._match()
        if found.significance >= self._threshold and self._may_be_step(found.step_row):
            if found.is_clear_step:
                shaken = True
                self._free_all(found.step_row or 0)
                found = self._match()
            else:
                # Another day will tell: slow slip goes on, and an earthquake does not.
                found = found._replace(significance=_UNDECIDED_SHARE * self._threshold)
        if found.significance >= self._threshold:
            self._open(found)
        day, step, significance = self._days[-1], self._steps[-1], found.significance
        self._learn(sigma, found)
        if self.episode and self.episode.is_open:
            self.episode = self._follow(self.episode)
            significance = self.episode.significance if self.episode.is_open else significance
        if (last := self.episode) and not last.is_open and self._today - last.last_day in _SIZED_AFTER_DAYS:
            self.episode = replace(last, size=self.size() or last.size)
        return day, step._replace(stepped=step.used) if shaken else step, significance

    def size(self) -> Size | None:
        """Of the latest episode, from all days so far. None if its start is no longer held."""
        if self.episode is None or self.episode.first_day < self._past.older.day:
            return None
        self._catch_up()
        rows = np.concatenate([self._past.rows, list(map(past.row_of, self._days, self._steps))])
        excess = float(self._excess()[-1])
        return sizing.size_of(self._network, self._noise, self._past.older, rows, self.episode, excess)

    def _excess(self) -> Floats:
        return np.sqrt(np.maximum(self._excess_squares / self._excess_days, 1.0))

    def _match(self) -> bursts.Match:
        return bursts.match(self._network, self._days[-1], self._steps, self._evidence, self._excess())

    def _may_be_step(self, row: int | None) -> bool:
        """Steps on day after day are fast slip."""
        return row is not None and not any(
            day.offset.all() or day.in_episode for day in self._days[max(row - 1, 0) :]
        )

    def _free_all(self, row: int) -> None:
        day, *later = self._days[row:]
        self._revise(row, [replace(day, offset=np.ones_like(day.offset)), *later])
        self._catch_up()

    def _new_day(self, reading: Floats, sigma: Floats, offset: Flags) -> Day:
        scatter, wander = noise.hyperparameters(self._network, self._noise)
        drift, wander, common_wander = noise.drift(self._network, self._noise, self._today, wander)
        slipping = self.episode is not None and self.episode.is_open
        return Day(
            np.where(np.isfinite(reading), reading, np.nan),
            scatter * noise.inflation(self._noise, sigma),
            drift,
            wander,
            noise.common_variance(self._noise),
            common_wander,
            offset,
            self._days[-1].activity if slipping else np.zeros(len(self._network.moment_nm)),
            in_episode=slipping,
        )

    def _catch_up(self) -> None:
        belief = self._steps[-1].belief if self._steps else self._belief
        for step in smoother.run(self._network, belief, self._days[len(self._steps) :]):
            self._steps.append(step)
            self._evidence.append(bursts.evidence(self._network, step))

    def _revise(self, first: int, days: list[Day]) -> None:
        self._days[first:] = days
        del self._steps[first:], self._evidence[first:]

    def _row(self, day: int) -> int:
        return max(len(self._days) - 1 - (self._today - day), 0)

    def _is_earthquake(self) -> bool:
        """Whether several stations jumped since yesterday. Those too far off to tell have moved too."""
        if len(self._steps) < 2:
            return False
        network, today, yesterday = self._network, self._days[-1], self._days[-2]
        jump = self._steps[-1].innovation - self._steps[-2].innovation
        jump[self._steps[-1].freed | self._steps[-2].freed] = np.nan
        for in_frame in network.common.T > 0:
            if np.isfinite(jump[in_frame]).any():
                jump[in_frame] -= np.nanmedian(jump[in_frame])
        slip = np.abs(network.response) @ today.activity
        large = jump**2 > _EARTHQUAKE_SIGMAS**2 * (today.scatter + yesterday.scatter + today.wander + slip**2)
        return bool(network.by_station(large & self._steps[-1].rejected).sum() >= _EARTHQUAKE_STATIONS)

    def _open(self, found: bursts.Match) -> None:
        today, last = self._today, self.episode
        first = self._row(today - found.days - _LEAD_DAYS + 1)
        first_day = today - (len(self._days) - 1 - first)
        days = [
            replace(day, activity=np.maximum(day.activity, found.activity), in_episode=True)
            for day in self._days[first:]
        ]
        if last and last.last_day >= first_day:
            peak = max(last.significance, found.significance)
            self.episode = replace(last, is_open=True, moving_day=today, significance=peak, size=None)
        else:
            days[0] = replace(days[0], begins_episode=True)
            before = self._steps[first - 1].belief if first else self._belief
            weights_m = before.mean[kalman.layout(self._network).slip].copy()
            alone_day = last.last_day + 1 if last else self._past.older.day
            self.episode = Episode(
                first_day, today, today, today, first_day, True, found.significance, weights_m, alone_day
            )
        self._revise(first, days)
        self._catch_up()

    def _follow(self, episode: Episode) -> Episode:
        network, today, first = self._network, self._today, self._row(episode.first_day)
        days, belief, at = self._days[first:], self._steps[-1].belief, kalman.layout(network)
        rates = smoother.slip_rates(network, days, self._steps[first:])
        # Weighted as the stations feel it, so that doubt about unseen slip does not hide what is seen.
        felt = network.felt * days[-1].rate_scale
        sigmas = felt @ belief.mean[at.pace] / np.sqrt(felt @ belief.covariance[at.pace, at.pace] @ felt)
        moving_day = today if sigmas >= _MOVING_SIGMAS else episode.moving_day
        start_day, moment_rate = episode.start_day, rates @ network.moment_nm
        if today - episode.first_day < WINDOW_DAYS:
            start_day = episode.first_day + int(np.argmax(moment_rate >= ONSET_SHARE * moment_rate.max()))
        activity = bursts.follow(network, rates)
        self._revise(first, [replace(day, activity=row) for day, row in zip(days, activity, strict=True)])
        is_open = today - moving_day < _STILL_DAYS_TO_END
        episode = replace(episode, significance=max(episode.significance, float(sigmas)))
        return replace(episode, last_day=today, moving_day=moving_day, start_day=start_day, is_open=is_open)

    def _learn(self, sigma: Floats, found: bursts.Match) -> None:
        network, day, step = self._network, self._days[-1], self._steps[-1]
        common = day.common * (step.weighted @ network.common)
        slip = network.response @ step.belief.mean[kalman.layout(network).slip]
        residual = np.where(step.used, day.reading - slip - network.common @ common, np.nan)
        self._noise = noise.learn(
            network, self._noise, self._today, residual, sigma, step.freed, not day.in_episode
        )
        if not (step.used & ~step.freed).any():
            return
        frame = network.common[step.used | step.rejected]
        explained = day.common**2 * (step.precision @ frame * frame).sum(axis=0)
        self._noise = noise.learn_common(self._noise, common**2 + day.common - explained)
        if not day.in_episode:
            # Matches to backward slip are noise alone, so they show how far it exceeds the model.
            keep = 1 - 1 / _EXCESS_MEMORY_DAYS
            backward = 2 * (np.clip(found.sigmas, -6.0, 0.0) ** 2).mean(axis=1)
            self._excess_squares = keep * self._excess_squares + backward
            self._excess_days = keep * self._excess_days + 1
