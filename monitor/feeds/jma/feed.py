"""The `jma` feed: same-day files, replaced by the daily lists, replaced by the yearly files."""

import threading
from collections.abc import Generator, Iterator

from pydantic import Field

from monitor.feeds.addresses import Url
from monitor.feeds.base import Batch, Cursor, Feed, FeedError, Scope
from monitor.feeds.http import HttpClient, HttpSettings
from monitor.feeds.jma.files import (
    FIRST_RECORD_US,
    JmaFile,
    Source,
    daily_list,
    day_start_us,
    days_in,
    in_jst,
    same_day_file,
    spoken_for,
    yearly_files,
)
from monitor.feeds.jma.ledger import Ledger
from monitor.feeds.jma.site import JmaSite, Page
from monitor.feeds.replies import within
from monitor.feeds.settings import DelayUs, DurationUs
from monitor.records import Catalog, Span, intersect, merge, subtract
from monitor.times import DAY_US, HOUR_US, MINUTE_US

_REREAD_US = 14 * DAY_US
# Further back there are only the yearly files, and asking day by day would be thousands of misses.
_REACH_OF_DAY_FILES_US = 3653 * DAY_US
_NEW_FILE_GRACE_US = 45 * MINUTE_US
_LATE_EVENTS_US = HOUR_US
_YEAR_ASKED_EVERY_US = 7 * DAY_US
_YEAR_PIECE_US = 16 * DAY_US
_OLD_DAYS_AT_A_TIME = 10
_GAPS_NAMED = 6


class JmaSettings(HttpSettings):
    delay_us: DelayUs = Field(5 * MINUTE_US, alias="delay")
    reread_every_us: DurationUs = Field(HOUR_US, alias="reread_every")
    same_day_url: Url = "https://www.jma.go.jp/bosai/hypo/data"
    daily_url: Url = "https://www.data.jma.go.jp/eqev/data/daily_map"
    yearly_url: Url = "https://www.data.jma.go.jp/eqev/data/bulletin/data/hypo"


class JmaFeed(Feed[JmaSettings]):
    settings_type = JmaSettings
    record_type = Catalog
    is_service = True

    def __init__(self, settings: JmaSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        bases = {
            Source.YEARLY: settings.yearly_url,
            Source.DAILY: settings.daily_url,
            Source.SAME_DAY: settings.same_day_url,
        }
        self._site = JmaSite(bases, HttpClient(settings, stop), settings.every_us)
        # Neither is in the cursor, so each start re-reads the recent days.
        self._asked_us: dict[JmaFile, int] = {}
        self._growing: dict[JmaFile, Page] = {}

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        if not cursor:
            self._asked_us.clear()
        self._site.start_poll(now_us)
        poll = _Poll(self.settings, self._site, Ledger(cursor), self._asked_us, self._growing, now_us)
        return poll.run(day_start_us(max(self.scope.since_us, FIRST_RECORD_US)))


class _Poll:
    def __init__(
        self,
        settings: JmaSettings,
        site: JmaSite,
        ledger: Ledger,
        asked_us: dict[JmaFile, int],
        growing: dict[JmaFile, Page],
        now_us: int,
    ) -> None:
        self._settings, self._site, self._ledger = settings, site, ledger
        self._asked_us, self._growing = asked_us, growing
        self._now_us = now_us
        self._known_us = now_us - settings.delay_us
        self._today_us = day_start_us(now_us)
        self._recent_us = self._today_us - _REREAD_US

    def run(self, first_day_us: int) -> Iterator[Batch]:
        # A clock that ran ahead settled days that had not yet happened.
        self._ledger.settled = intersect(self._ledger.settled, Span(FIRST_RECORD_US, self._recent_us))
        for file in sorted(yearly_files(Span(first_day_us, self._now_us)), key=self._site.failures):
            yield from self._year(file, first_day_us)
        past = Span(max(first_day_us, self._today_us - _REACH_OF_DAY_FILES_US), self._today_us)
        unsettled = days_in(subtract(self._ledger.open_to(past, Source.DAILY), self._ledger.settled))
        # Days that have failed go last, so that they cannot keep the others from their turn.
        for day_us in sorted(unsettled, key=self._failures):
            yield from self._past_day(day_us)
        yield from self._old_gaps(past)
        failure = None
        try:
            if first_day_us <= self._today_us:
                yield from self._today()
        except FeedError as error:
            failure = error
        self._tidy()
        yield Batch(self._ledger.cursor(), notes=self._notes(first_day_us))
        if failure := failure or self._site.outage:
            raise failure

    def _failures(self, day_us: int) -> int:
        return self._site.failures(daily_list(day_us)) + self._site.failures(same_day_file(day_us))

    def _year(self, file: JmaFile, first_day_us: int) -> Iterator[Batch]:
        if self._is_within(self._ledger.year_asked_us.get(file.path), _YEAR_ASKED_EVERY_US):
            return
        if (page := self._site.try_fetch(file, self._ledger.conditions.get(file.path, {}))) is None:
            return
        if page.events:
            for span in intersect(spoken_for(file, page.events), Span(first_day_us, self._known_us)):
                for start_us in range(*span, _YEAR_PIECE_US):
                    piece = Span(start_us, min(start_us + _YEAR_PIECE_US, span.end_us))
                    yield from self._replace(file, piece, page.events, [piece])
            self._keep_conditions(file, page)
        self._ledger.year_asked_us[file.path] = self._now_us

    def _past_day(self, day_us: int) -> Iterator[Batch]:
        """The list if there is one, else the same-day file."""
        listed, mapped = daily_list(day_us), same_day_file(day_us)
        is_old = day_us < self._recent_us
        answered = yield from self._day_file(listed, at_once=is_old)
        is_final = not subtract([mapped.span], self._ledger.settled)
        if (self._ledger.lacking if is_final else self._ledger.open_to)(mapped.span, Source.SAME_DAY):
            if is_old and not answered and self._site.is_down(Source.DAILY):
                return
            is_incomplete = bool(
                self._ledger.lacking(Span(self._today_us - 1, self._today_us), mapped.source)
            )
            may_grow = mapped.span.end_us == self._today_us and (
                is_incomplete or self._known_us < self._today_us + _LATE_EVENTS_US
            )
            answered &= yield from self._day_file(mapped, at_once=is_old or may_grow)
        if is_old and answered:
            self._ledger.settled = merge([*self._ledger.settled, listed.span])
            for file in (listed, mapped):
                self._ledger.conditions.pop(file.path, None)

    def _day_file(self, file: JmaFile, at_once: bool) -> Generator[Batch, None, bool]:
        """Read it if it is due. Returns whether the server gave an answer, be it "missing"."""
        if not at_once and self._is_within(self._asked_us.get(file), self._settings.reread_every_us):
            return False
        if (page := self._site.try_fetch(file, self._ledger.conditions.get(file.path, {}))) is None:
            return False
        if page.events:
            self._keep_conditions(file, page)
            yield from self._replace(file, file.span, page.events, spoken_for(file, page.events))
        self._asked_us[file] = self._now_us
        return True

    def _old_gaps(self, past: Span) -> Iterator[Batch]:
        """Ask again for a few of the settled days that have no list, and for each at most once a day."""
        ledger = self._ledger
        due_us = ledger.round_due_us
        if due_us is not None and 0 < due_us - self._now_us <= DAY_US:
            return
        days_us = []
        if due_us is not None:
            rest = Span(max(past.start_us, ledger.round_day_us or past.start_us), self._recent_us)
            unsettled = subtract([rest], ledger.settled)
            days_us = list(days_in(subtract(ledger.lacking(rest, Source.DAILY), unsettled)))
        for day_us in days_us[:_OLD_DAYS_AT_A_TIME]:
            yield from self._past_day(day_us)
        more = len(days_us) > _OLD_DAYS_AT_A_TIME
        ledger.round_day_us = days_us[_OLD_DAYS_AT_A_TIME] if more else None
        ledger.round_due_us = self._now_us + (min(self._settings.reread_every_us, DAY_US) if more else DAY_US)

    def _today(self) -> Iterator[Batch]:
        file = same_day_file(self._today_us)
        so_far = Span(self._today_us, self._known_us)
        if so_far.start_us < so_far.end_us and not self._ledger.open_to(so_far, file.source):
            return
        events = self._growing_events(file)
        if not events and self._known_us < self._today_us + _NEW_FILE_GRACE_US:
            return
        if not events:
            # On a clock set in the past, the same-day file may be gone and the list already there.
            address, file = self._site.address(file), daily_list(self._today_us)
            if not (events := self._growing_events(file)):
                raise FeedError(f"{address}: today's file is missing or empty")
        yield from self._replace(file, file.span, events, spoken_for(file, events))

    def _growing_events(self, file: JmaFile) -> Catalog | None:
        """Kept in memory, because an unchanged file still covers more time at each poll."""
        earlier = self._growing.get(file)
        page = self._site.fetch(file, earlier.conditions if earlier else {})
        if page.events is not None:
            self._growing[file] = page
        return self._growing[file].events

    def _replace(self, file: JmaFile, span: Span, events: Catalog, complete: list[Span]) -> Iterator[Batch]:
        complete = intersect(complete, Span(span.start_us, self._known_us))
        until_now = Span(span.start_us, min(span.end_us, self._now_us + 1))
        for part in self._ledger.open_to(until_now, file.source):
            covers = tuple(intersect(complete, part))
            self._ledger.hold(file.source, part, covers)
            yield Batch(self._ledger.cursor(), within(events, part), part, covers)

    def _keep_conditions(self, file: JmaFile, page: Page) -> None:
        # A file that reaches past the clock was not taken whole, so "unchanged" would lose the rest.
        is_whole = file.span.end_us <= self._known_us
        self._ledger.conditions[file.path] = page.conditions if is_whole else {}

    def _is_within(self, then_us: int | None, duration_us: int) -> bool:
        return then_us is not None and 0 <= self._now_us - then_us < duration_us

    def _tidy(self) -> None:
        for file in [file for file in self._asked_us if file.span.start_us < self._recent_us]:
            del self._asked_us[file]
        for file in [file for file in self._growing if file.span.start_us != self._today_us]:
            del self._growing[file]
        for file in [
            file for file in self._site.problems if not self._ledger.open_to(file.span, file.source)
        ]:
            self._site.forget(file)

    def _notes(self, first_day_us: int) -> tuple[str, ...]:
        notes = []
        in_grace = self._known_us < self._today_us + _NEW_FILE_GRACE_US
        expected = Span(first_day_us, min(self._known_us, self._today_us) if in_grace else self._known_us)
        gaps = self._ledger.lacking(expected, Source.SAME_DAY)
        if gaps:
            earlier = f"{len(gaps) - _GAPS_NAMED} earlier gaps, " if len(gaps) > _GAPS_NAMED else ""
            named = ", ".join(map(_describe, gaps[-_GAPS_NAMED:]))
            notes.append(
                f"No data from JMA for {earlier}{named} (JST); this counts as unknown, not as quiet."
            )
        if problems := list(self._site.problems.values()):
            others = f" and {len(problems) - 1} more" if len(problems) > 1 else ""
            notes.append(f"Could not read one file{others}, and will try again: {problems[-1]}")
        return tuple(notes)


def _describe(gap: Span) -> str:
    if any(day_start_us(time_us) != time_us for time_us in gap):
        return f"{in_jst(gap.start_us):%Y-%m-%d %H:%M} to {in_jst(gap.end_us):%Y-%m-%d %H:%M}"
    first, last = (f"{in_jst(time_us):%Y-%m-%d}" for time_us in (gap.start_us, gap.end_us - 1))
    return first if first == last else f"{first} to {last}"
