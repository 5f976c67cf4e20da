"""`catalog`: any catalogs as one table."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options


def catalog(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The format is detected from the content.")
    ],
    timezone: options.Timezone = None,
    columns: options.Columns = None,
    date_order: options.DateOrderOption = None,
    encoding: options.Encoding = None,
    plot: options.Plot = None,
) -> None:
    """Print catalogs as one CSV table, in time order."""
    from monitor.cli import reading
    from monitor.formats import merge_catalogs, write_catalog

    table = reading.table_options(timezone, columns, date_order, encoding)
    events = merge_catalogs([reading.catalog_of(path, table) for path in files])
    write_catalog(sys.stdout, events)
    if plot:
        from monitor.outputs.analysis_plots import plot_catalog

        plot_catalog(plot, events)
