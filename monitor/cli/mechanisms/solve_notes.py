"""What `mechanisms solve` says of events that it could not solve, and of stations that look wrong."""

from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from monitor.cli.mechanisms.solve_input import Observations
from monitor.cli.printing import note
from monitor.errors import InputError, some_of
from monitor.formats.reading import counted
from monitor.science.focal.corrections import Solved

if TYPE_CHECKING:
    from monitor.cli.mechanisms.solve import Sources

_FEWEST_TO_JUDGE = 3


def report(solved: Solved, observed: Observations, sources: "Sources") -> None:
    """An `InputError` if nothing was solved."""
    events_by_reason = defaultdict(list)
    for name, reason in (*observed.without_readings.items(), *solved.unsolved):
        events_by_reason[reason].append(name)
    # Every one is named, as the table has no row for them.
    for reason, names in events_by_reason.items():
        note(f"not solved ({reason}): {', '.join(names)}")
    if not solved.solutions:
        raise InputError(
            f"{sources.file}: no event could be solved; add first motions, or lower --min-polarities"
        )
    _note_turned(solved, observed, sources)
    if solved.reversals:
        stations = (
            f"{each.site} (wrong in {each.contradicted} of {each.events})" for each in solved.reversals
        )
        note(f"these stations look reversed: {some_of(stations)}; check them, and correct --reversals")
    if solved.corrections:
        sites = counted(len({each.site for each in solved.corrections}), "site")
        note(f"amplitudes were corrected at {sites}, by their mean residuals (--no-corrections undoes that)")
    grades = Counter(each.grade for each in solved.solutions)
    note(
        f"solved {len(solved.solutions):,} of {counted(len(observed.origins), 'event')}; by grade, "
        + ", ".join(f"{grade} {count:,}" for grade, count in sorted(grades.items()))
    )


def _note_turned(solved: Solved, observed: Observations, sources: "Sources") -> None:
    """A file that has the reversals applied already looks no different, but its mechanisms tell."""
    turned = set(zip(observed.turned.event_id, observed.turned.station, strict=True))
    chances = [
        chance
        for each in solved.solutions
        for site, chance in zip(each.readings.site, each.residuals.polarity_chance.tolist(), strict=True)
        if chance == chance and any((each.event_id, code) in turned for code in site.split(".")[:2])
    ]
    against = sum(chance < 0.5 for chance in chances)
    if len(chances) >= _FEWEST_TO_JUDGE and against > len(chances) / 2:
        note(
            f"do not rely on this result: {against} of the {len(chances)} first motions that were turned "
            f"over now go against the other stations; if {sources.file} has the reversals applied already, "
            "drop --reversals"
        )
