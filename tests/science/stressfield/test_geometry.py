import gzip
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from monitor.science.stressfield import geometry

ANGLES = st.tuples(
    st.floats(0, 360),
    st.sampled_from([0, 90]) | st.floats(0, 90),
    st.sampled_from([0, 90, 180]) | st.floats(-180, 180),
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(ANGLES)
def test_both_planes_are_one_double_couple(angles):
    strike, dip, rake = other = geometry.auxiliary_plane(*angles)
    assert 0 <= strike < 360
    assert 0 <= dip <= 90
    assert abs(rake) <= 180
    assert geometry.kagan_angle(geometry.ptb_axes(*angles), geometry.ptb_axes(*other)) < 1e-3
    assert geometry.fault_vectors(*angles)[0] @ geometry.fault_vectors(*other)[0] == pytest.approx(
        0, abs=1e-9
    )


def test_axes_and_planes_match_global_cmt(shared_data):
    for line in (shared_data / "mechanisms" / "multiple_events.ndk").read_text().splitlines()[4::5]:
        numbers = np.array(line.split()[1:], dtype=float)
        axes = geometry.ptb_axes(*numbers[10:13])
        for found, (_, plunge, azimuth) in zip(
            (axes.t, axes.b, axes.p), numbers[:9].reshape(3, 3), strict=True
        ):
            assert geometry.angle_between_lines(found, geometry.line_vector(azimuth, plunge)) < 1.5
        assert geometry.auxiliary_plane(*numbers[10:13]) == pytest.approx(numbers[13:], abs=2)


def test_kagan_angle_is_the_least_of_four_rotations():
    rng = np.random.default_rng(1)
    first, second = (Rotation.random(200, random_state=rng) for _ in range(2))
    flips = Rotation.from_rotvec(np.vstack([np.zeros(3), np.pi * np.eye(3)]))
    least = np.min([(first.inv() * second * flips[k]).magnitude() for k in range(4)], axis=0)
    axes = (geometry.Axes(*each.as_matrix().transpose(2, 0, 1)) for each in (first, second))
    assert geometry.kagan_angle(*axes) == pytest.approx(np.degrees(least))


def test_pure_styles_sit_at_the_corners_of_the_triangle():
    angles = [10, 10, 10], [45, 45, 90], [90, -90, 0]
    assert list(geometry.frohlich_class(*angles)) == ["reverse", "normal", "strike-slip"]
    x, y = geometry.triangle_coordinates(geometry.frohlich_shares(*angles))
    assert x == pytest.approx([1.5**0.5, -(1.5**0.5), 0])
    assert y == pytest.approx([-(0.5**0.5), -(0.5**0.5), 2**0.5])


def test_frohlich_counts_on_fnet(shared_data):
    with gzip.open(shared_data / "mechanisms" / "fnet_1997_2013.txt.gz", "rt") as stream:
        angles = np.loadtxt(stream, usecols=(10, 12, 14), unpack=True)
    counts = Counter(geometry.frohlich_class(*angles).tolist())
    # Eleven events lie exactly on a threshold.
    assert counts == pytest.approx(
        {"reverse": 10524, "normal": 5723, "strike-slip": 2799, "other": 9719}, abs=11
    )
