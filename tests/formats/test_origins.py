from math import isnan

import pytest

from monitor.errors import InputError
from monitor.formats.events.origins import read_origins


def origins(text):
    return read_origins(text.encode(), "sample").records


def test_errors_at_a_stated_confidence_become_standard_errors():
    found = origins(
        "id,latitude,longitude,depth_km,horizontal_error_km,depth_error_km,confidence\n"
        "a,35,139,8,2.4477,3.92,0.95\nb,35,139,8,1,2,\nc,35,139,8,0,-9,0.95\n"
    )
    assert found["a"][1:] == pytest.approx((1, 2), rel=1e-4)
    assert found["b"][1:] == (1, 2)
    assert all(map(isnan, found["c"][1:]))


def test_a_table_needs_no_time_and_may_give_errors_in_metres():
    (origin,) = origins(
        "event,origin_lat,origin_lon,depth,erh (m),confidence\nx1,35,139,8,300,good\n"
    ).values()
    assert (origin.event.id, origin.event[1:4], origin.horizontal_error_km) == ("x1", (35, 139, 8), 0.3)


def test_one_id_cannot_have_two_places():
    with pytest.raises(InputError, match=r"line 3: .* used twice"):
        origins("event,latitude,longitude,depth_km\na,35,139,8\na,36,139,8\n")
