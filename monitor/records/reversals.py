"""Periods in which a station's vertical channel was wired upside down."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.records.columns import Columns
from monitor.records.mechanisms import UNKNOWN_TIME_US
from monitor.records.picks import Picks
from monitor.times import EARLIEST_US, LATEST_US


class Reversal(NamedTuple):
    """An empty code, here or in a pick, fits any."""

    station: str
    start_us: int = EARLIEST_US
    end_us: int = LATEST_US  # the first moment after the period
    network: str = ""
    location: str = ""
    channel: str = ""

    def names(self, picks: Picks) -> NDArray[np.bool_]:
        named: NDArray[np.bool_] = picks.station == self.station
        for code, codes in zip(self[3:], (picks.network, picks.location, picks.channel), strict=True):
            if code:
                named &= (codes == code) | (codes == "")
        return named


@dataclass(frozen=True, eq=False)
class Reversals(Columns[Reversal]):
    row_type = Reversal

    station: NDArray[np.object_]
    start_us: NDArray[np.int64]
    end_us: NDArray[np.int64]
    network: NDArray[np.object_]
    location: NDArray[np.object_]
    channel: NDArray[np.object_]

    def applied_to(self, picks: Picks) -> Picks:
        """Periods that overlap turn a first motion once."""
        return replace(picks, polarity=np.where(self.covers(picks), -picks.polarity, picks.polarity))

    def covers(self, picks: Picks) -> NDArray[np.bool_]:
        """Which picks have a first motion to turn. Without a time, only a period with no limits does."""
        covered = np.zeros(len(picks), dtype=bool)
        for each in self._among(picks):
            timed = (picks.time_us != UNKNOWN_TIME_US) | (each[1:3] == (EARLIEST_US, LATEST_US))
            inside = (each.start_us <= picks.time_us) & (picks.time_us < each.end_us)
            covered |= each.names(picks) & timed & inside
        return np.asarray(covered & (picks.polarity != 0))

    def undecided(self, picks: Picks) -> NDArray[np.bool_]:
        """Which first motions may be reversed or not, because they have no time."""
        named = np.zeros(len(picks), dtype=bool)
        for each in self._among(picks):
            named |= each.names(picks)
        timeless = (picks.time_us == UNKNOWN_TIME_US) & (picks.polarity != 0)
        return np.asarray(named & timeless & ~self.covers(picks))

    def _among(self, picks: Picks) -> list[Reversal]:
        stations = set(picks.station.tolist())
        return [each for each in self if each.station in stations]
