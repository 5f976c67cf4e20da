"""The fault in small cells. The filter's bumps are too broad to put compact slip at its true depth."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from monitor.numeric import Floats
from monitor.science.slip.nif.kalman import MOMENT_UNIT_NM
from monitor.science.slip.nif.network import Network, spread

_CELLS = 200
_MODES = 48


class Cells(NamedTuple):
    """What a unit of moment on the cells does to the channels is `modes @ to_modes.T`."""

    slip_m: Floats  # (patches, cells), for a unit of moment
    place_km: Floats  # (cells, 2), in the plane that fits them best
    spacing_km: float
    shapes: Floats  # (cells, shapes)
    modes: Floats  # (channels, modes)
    to_modes: Floats  # (cells, modes)


def cells_of(network: Network) -> Cells:
    """Of the patches that the filter lets slip."""
    seen = network.shapes.sum(axis=1) > 0.5
    nodes_km, spacing_km = spread(network.centres_km[seen], _CELLS)
    member = np.equal.outer(cdist(network.centres_km, nodes_km).argmin(axis=1), np.arange(len(nodes_km)))
    member &= seen[:, None]
    slip_m = member * MOMENT_UNIT_NM / (network.patch_moment_nm @ member)
    share = slip_m.T * network.patch_moment_nm / MOMENT_UNIT_NM
    place_km = share @ network.centres_km
    place_km -= place_km.mean(axis=0)
    place_km = place_km @ np.linalg.eigh(place_km.T @ place_km)[1][:, 1:]
    response = network.patch_response @ slip_m
    modes = np.linalg.svd(response, full_matrices=False)[0][:, :_MODES]
    return Cells(slip_m, place_km, spacing_km, share @ network.shapes, modes, response.T @ modes)
