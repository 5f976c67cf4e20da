"""The spectral levels of each event that has enough polarities for a mechanism."""

from collections import Counter
from typing import NamedTuple

from monitor.analyses.base import rounded
from monitor.analyses.picked.network import Network
from monitor.analyses.picked.series import FIRST_LOCATIONS, SPECTRAL_LEVELS
from monitor.analyses.region import Region
from monitor.analyses.waveforms.fetching import NO_WAVEFORMS, EventWaveforms
from monitor.analyses.waveforms.jobs import Fields, Measuring, WaveformJobs, no_result
from monitor.config import RegionSettings
from monitor.records import Event, Pick, Picks, Span
from monitor.records.radiation import RayReadings
from monitor.science.focal.level_windows import span_of
from monitor.science.focal.levels import Levels, with_levels
from monitor.science.location.arrivals import arrivals_of
from monitor.science.location.hypocentre import NotLocated
from monitor.store.changes import records_of, series_of
from monitor.store.facts import digest
from monitor.times import HOUR_US, MINUTE_US

# The private field of a row that holds them, as rows of site, wave and newton metres.
MEASURED = "_measured"
_UNSEEN = {"backlog", "wait_us", "timeout_us", "pause_us"}


class Job(NamedTuple):
    """From the listed hypocentre: the relocated one moves with each revision, and hardly changes a level."""

    event: Event
    picks: list[Pick]


class SpectralLevels(WaveformJobs[Job]):
    name = SPECTRAL_LEVELS.name
    writes = (SPECTRAL_LEVELS,)
    looks_us = (20 * MINUTE_US, 6 * HOUR_US)

    def __init__(self, region: Region) -> None:
        keys = region.settings.mechanisms
        assert keys is not None
        assert keys.waveforms is not None
        super().__init__(region, keys.waveforms)
        self._min_polarities, self._network = keys.min_polarities, Network(region)
        self._waveforms = EventWaveforms(keys.waveforms, self._network.stations)
        own = keys.waveforms.model_dump(exclude=_UNSEEN)
        self._signature = digest(self.version, own, self._network.signature)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return bool(settings.relocation and settings.mechanisms and settings.mechanisms.waveforms)

    def sources(self) -> list[str]:
        return [series_of(self.region.name, FIRST_LOCATIONS.name), records_of(self.region.settings.catalog)]

    def settings(self) -> object:
        return self._signature, self._min_polarities, self._keys.backlog, self._keys.wait_us

    def check_files(self) -> None:
        self._network.check()

    def targets(self, span: Span) -> list[Event]:
        region, least = self.region, self._min_polarities
        rows = self.store.results.rows_from(region.name, FIRST_LOCATIONS.name, span, "polarities", least)
        names = {row.key for row in rows}
        return [event for event in region.earthquakes(span) if event.id in names]

    def own_signature(self, event: Event) -> str:
        return digest(self._signature, self.plan(event, 0))

    def plan(self, event: Event, now_us: int) -> Job:
        return Job(event, list(self.region.picks_of(event)))

    def measure(self, job: Job, now_us: int) -> Measuring:
        picks, network = Picks.from_rows(job.picks), self._network
        stations = network.stations.required()
        event = network.start_of(job.event, arrivals_of(picks, stations)[0])
        if isinstance(event, NotLocated):
            return no_result(f"no listed hypocentre, and {event.reason}"), True
        sensors = self._waveforms.sensors(picks)
        span = span_of(event, self._waveforms.picks_at(sensors, picks))
        recordings, is_whole = yield from self._waveforms.fetch(sensors, span, picks, now_us)
        if not recordings:
            return no_result(NO_WAVEFORMS), False
        levels = with_levels(
            *(RayReadings.from_rows([]), event, recordings, stations, network.model.required()),
            full_scale_counts=self._keys.full_scale_counts,
        )
        # Samples that are still on their way look like a gap.
        lasts = (max(each.pieces, key=lambda piece: piece.start_us) for each in recordings)
        is_whole &= all(each.start_us + len(each.counts) * each.interval_us >= span.end_us for each in lasts)
        return _fields(levels), is_whole


def _fields(levels: Levels) -> Fields:
    measured = [(each.site, each.wave, rounded(each.fit.level)) for each in levels.measured]
    fields: Fields = {"status": "measured" if measured else "none"}
    if levels.left_out:
        [(reason, _)] = Counter(each.reason for each in levels.left_out).most_common(1)
        example = next(each for each in levels.left_out if each.reason == reason)
        fields["reason"] = f"{example.site} {example.wave}: {reason}"
    return fields | {"levels": len(measured), "left_out": len(levels.left_out), MEASURED: measured}
