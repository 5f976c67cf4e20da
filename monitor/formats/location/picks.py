"""Events and their picks, in a format told from the content."""

from monitor.errors import InputError
from monitor.formats.documents import root_name
from monitor.formats.focal import hash_phases
from monitor.formats.location import hypodd_phases as hypodd
from monitor.formats.location.pick_columns import PICK_NAMES, read_pick_table
from monitor.formats.quakeml import picks as quakeml_picks
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import START_CHARACTERS, refuse_markup, single_text
from monitor.formats.tables import read_table
from monitor.records import PickedEvents


def read_picks(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[PickedEvents]:
    """All the picks in a file or reply, or an `InputError`. Events have the ids that `read_catalog` gives."""
    text = single_text(data, source, options)
    if root_name(text) == "quakeml":
        return quakeml_picks.read(text, source)
    refuse_markup(text, source, "QuakeML, a hypoDD phase file or a table `event,station,phase,time`")
    if hypodd.recognises(text[:START_CHARACTERS]):
        return hypodd.read(text, source)
    if hash_phases.recognises(text):
        raise InputError(
            f"{source} is HASH's list of first motions, which has no arrival times; "
            "only `mechanisms solve` can use it"
        )
    table = read_table(text, source, options, PICK_NAMES)
    return Reading(read_pick_table(table, options), "table", tuple(table.notes))
