import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats.location.velocity import read_velocity_model


def read(text, **flags):
    return read_velocity_model(text.encode(), "m.csv", **flags)


def speeds(text, is_s=False, **flags):
    return read(text, **flags).records.speed_km_s([1, 3], is_s)


@pytest.mark.parametrize(
    "text",
    [
        "top_km,vp_km_s\n0,5\n2,6\n",
        "Top (m);Vp (m/s)\n0;5000\n2000;6000\n",
        "top_m,vp_m_s,density\n0,5000,2.5\n2000,6000,2.7\n",
        "0.0 5.00\n2.0 6.00\n",
        "0,0;5,0\n2,0;6,0\n",
        "# Vp model\n0,5\n2,6\n",
        "0 5000\n2000 6000\n",
        "top_km,vp\n0,5000\n2,6000\n",
        "depth,bottom,vp\n0,2,5\n2,9,6\n",
        "# top vp\n0 5\n2 6\n",
        "thickness_km,vp\n2,5\n,6\n",
        "depth_km,vp_km_s\n0,5\n2,5\n2,6\n",
        "depth_km,vp_km_s,gradient\n0,5,0\n2,6,\n",
    ],
)
def test_ways_to_write_two_layers(text):
    assert speeds(text) == pytest.approx([5, 6])
    assert speeds(text, True) == pytest.approx(np.array([5, 6]) / np.sqrt(3))


@pytest.mark.parametrize(
    "text",
    ["depth_km,vp_km_s\n0,5\n4,6\n", "0 5\n4 6\n4 7\n", "".join(f"{2 * n} {5 + n / 2}\n" for n in range(12))],
)
def test_points_have_gradients_and_a_note_says_so(text):
    assert speeds(text) == pytest.approx([5.25, 5.75])
    assert "top_km" in read(text).notes[-1]


def test_a_gradient_column():
    text = "top_km,vp_km_s,vs_km_s,vp_gradient_per_s\n0,5,2.5,0.2\n2,6,3,0.01\n"
    assert speeds(text) == pytest.approx([5.2, 6.01])
    assert speeds(text, True) == pytest.approx([2.6, 3.005])


def test_s_speeds_come_from_the_flag_or_else_the_file():
    text = "top_km,vp_km_s,vs_km_s\n0,5,2.5\n2,6,3.5\n"
    assert speeds(text, True) == pytest.approx([2.5, 3.5])
    assert speeds("top_km,vp_km_s,Vp/Vs\n0,5,2\n2,6,1.5\n", True) == pytest.approx([2.5, 4])
    assert speeds("0 5 2.5\n2 7 3.5\n", True) == pytest.approx([2.5, 3.5])
    assert speeds("0 5000 2500\n2000 7000 3500\n", True) == pytest.approx([2.5, 3.5])
    assert speeds(text, True, vp_vs=2) == pytest.approx([2.5, 3])
    assert "vs_km_s is not used" in read(text, vp_vs=2).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top_km,vp_km_s\n0,5000\n", "line 2.*`vp_m_s`"),
        ("top_km,vp_m_s\n0,5\n", "line 2.*`vp_km_s`"),
        ("top,vp\n0,5\n2000,6\n", "line 3.*`top_m`"),
        ("top,vp_m_s\n0,1800\n300,2500\n", "line 3.*m or km"),
        ("top_km,vp,vs\n0,5,1.73\n9,6.5,1.73\n", "line 3.*`vp_vs`"),
        ("top_m,vp\n0,5\n30,7.8\n", "line 3.*in km"),
        ("top_km,vp_km_s\n2,6\n0,5\n", "line 3.*from the top down"),
        ("top_km,vp_km_s\n0,5\n0,6\n", "line 3.*also the top before"),
        ("top_km,vp_km_s,vs_km_s\n0,3,5\n", "line 2.*too fast"),
        ("top_km,vp_km_s,vs_km_s\n0,1.5,0\n2,6,3.5\n", "line 2.*water"),
        ("top_km,vp_km_s\n0,5\n2,\n", "line 3.*missing"),
        ("top_km,vp_km_s,gradient\n0,5,50\n", "line 2.*impossible"),
        ("0 5 1.73\n10 6.5 1.73\n", "line 2.*add a header"),
        ("5.0 0\n6.0 4\n", "line 1.*order of the columns"),
        ("0 5 2.9 2.6\n10 6.5 3.7 2.8\n", "line 1.*top_km,vp_km_s"),
        ("top_km,vp_km_s\n", "no layers"),
        ("top_km,vs_km_s\n0,3\n", "no vp_km_s column"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


CELLS = st.sampled_from(["", "0", "-1", "0.1", "1.7", "3", "5.5", "8", "30", "5000", "x", "1e300"])
HEADERS = ["", "top,vp,vs", "depth,vp,vp_vs", "h,vp,gradient", "top,vp,vs_gradient", "vp,vs,top"]


@given(st.sampled_from(HEADERS), st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=3))
def test_any_table_gives_a_possible_model_or_a_message(header, rows):
    try:
        model = read("\n".join([header, *map(",".join, rows)])).records
    except InputError as error:
        assert "m.csv" in str(error)  # noqa: PT017
    else:
        assert (model.vp_km_s <= 15).all()
        assert (model.vs_km_s < model.vp_km_s).all()
