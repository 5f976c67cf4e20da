"""Velocity models: a table of layers, or of points with gradients between them."""

from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.tables import PER_KM, read_numbers, read_table, table_text
from monitor.records.velocity import POISSON_VP_VS, VelocityModel

_TOP, _DEPTH, _VP, _VS = ("top",), ("depth",), ("vpkms", "vp"), ("vskms", "vs")


def read_velocity_model(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS, vp_vs: float | None = None
) -> Reading[VelocityModel]:
    table = read_table(table_text(data, source, options), source, options, (*_TOP, *_DEPTH, *_VP, *_VS))
    depth = table.require("top_km", (*_TOP, *_DEPTH))
    vp = read_numbers(table.require("vp_km_s", _VP))
    vs = read_numbers(column) if (column := table.find(_VS)) else vp / (vp_vs or POISSON_VP_VS)
    build = VelocityModel.from_layers if depth.name in _TOP else VelocityModel.from_points
    return Reading(build(read_numbers(depth, PER_KM), vp, vs), "table", tuple(table.notes))
