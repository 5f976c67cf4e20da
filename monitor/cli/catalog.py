"""`catalog`: any catalogs as one table."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.table_flags import TableFlags


@options.with_flags_of(TableFlags)
def catalog(
    tables: TableFlags,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The format is detected from the content.")
    ],
    plot: options.Plot = None,
) -> None:
    """Print catalogs as one CSV table, in time order."""
    from monitor.cli import reading
    from monitor.formats import write_catalog

    events = reading.merged_catalog_of(files, tables)
    write_catalog(sys.stdout, events)
    if plot:
        from monitor.outputs.plots.analyses import plot_catalog

        plot_catalog(plot, events)
