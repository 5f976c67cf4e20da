import csv

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from monitor.errors import InputError
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.inversion import invert
from monitor.science.stressfield.simulation import simulate_mechanisms

STRIKE_SLIP = tensors.from_principal(geometry.line_vector([70, 0, 160], [0, 90, 0]), 0.4)


def angles_of(shared_data, name):
    rows = np.genfromtxt(shared_data / "mechanisms" / f"{name}.csv", delimiter=",", names=True)
    return np.array([rows["strike"], rows["dip"], rows["rake"]])


def reference(shared_data, name, method):
    with (shared_data / "mechanisms" / "reference_inversions.csv").open() as stream:
        return next(
            row for row in csv.DictReader(stream) if (row["dataset"], row["method"]) == (name, method)
        )


def assert_matches(field, peer, degrees, ratio):
    for name in ("s1", "s2", "s3"):
        axis = getattr(field, name)
        theirs = geometry.line_vector(float(peer[f"{name}_trend"]), float(peer[f"{name}_plunge"]))
        assert geometry.angle_between_lines(geometry.line_vector(axis.azimuth, axis.plunge), theirs) < degrees
    assert 1 - field.phi == pytest.approx(float(peer["R"]), abs=ratio)


@pytest.mark.parametrize("name", ["west_bohemia", "socal_anza", "geysers"])
def test_peers(shared_data, name):
    angles = angles_of(shared_data, name)
    listed, unstable = (invert(*angles, planes, resamplings=20) for planes in ("listed", "unstable"))
    for peer in ("ilsi", "stressinverse"):
        assert_matches(listed, reference(shared_data, name, f"{peer}_linear_listed_plane"), 0.05, 0.001)
    assert_matches(unstable, reference(shared_data, name, "stressinverse_iterative"), 3, 0.04)
    assert unstable.doubt is None


@pytest.mark.parametrize("name", ["west_bohemia", "socal_anza"])
def test_ilsi_with_auxiliary_planes(shared_data, name):
    angles = angles_of(shared_data, name)
    unstable, random = (invert(*angles, planes, resamplings=20) for planes in ("unstable", "random"))
    assert_matches(unstable, reference(shared_data, name, "ilsi_instability_constant_shear"), 3, 0.04)
    assert_matches(random, reference(shared_data, name, "ilsi_linear_random_plane"), 3, 0.04)


def test_ilsi_differs_at_the_geysers_by_reversing_the_auxiliary_slip_of_a_zero_rake(shared_data):
    angles = angles_of(shared_data, "geysers")
    auxiliary = np.array(geometry.auxiliary_plane(*angles))
    auxiliary[2, (angles[2] == 0) & (angles[1] < 90)] *= -1
    field = invert(*np.hstack([angles, auxiliary]), "listed", resamplings=20)
    assert_matches(field, reference(shared_data, "geysers", "ilsi_linear_both_planes"), 0.05, 0.001)


@pytest.mark.parametrize(
    ("planes", "method"), [("unstable", "stressinverse_iterative"), ("random", "ilsi_linear_random_plane")]
)
def test_plain_bootstrap_matches_the_peers(shared_data, planes, method):
    plain = invert(*angles_of(shared_data, "west_bohemia"), planes).plain_bootstrap
    peer = reference(shared_data, "west_bohemia", method)
    assert plain.cones == pytest.approx([float(peer[f"s{k}_cone95"]) for k in (1, 2, 3)], rel=0.15)
    assert plain.phi == pytest.approx([1 - float(peer["R_97.5"]), 1 - float(peer["R_2.5"])], abs=0.02)


def test_regions_cover_a_simulated_truth():
    rng, covered = np.random.default_rng(0), []
    for trial in range(120):
        axes, phi = Rotation.random(random_state=rng).as_matrix(), rng.uniform(0.05, 0.95)
        count, noise, least_instability = (30, 80)[trial % 2], (10, 20, 30)[trial % 3], (0, 0.8)[trial // 60]
        angles = simulate_mechanisms(tensors.from_principal(axes, phi), count, noise, rng, least_instability)
        field = invert(*angles, resamplings=100, seed=trial)
        errors = geometry.angle_between_lines(tensors.principal(field.tensor)[0], axes)
        cones = [field.s1.cone, field.s2.cone, field.s3.cone]
        covered.append([*(errors <= cones), field.phi_lower <= phi <= field.phi_upper])
    assert 0.9 <= np.mean(np.array(covered)[:, :3]) <= 0.99
    assert 0.9 <= np.mean(np.array(covered)[:, 3]) <= 0.99


def test_shmax_is_the_most_compressed_horizontal_direction():
    stress = np.random.default_rng(2).normal(size=5)
    azimuths = np.arange(0, 180, 0.01)
    lines = geometry.line_vector(azimuths, 0)
    tension = np.einsum("ni,ij,nj->n", lines, tensors.matrix(stress), lines)
    assert tensors.shmax_azimuth(stress) == pytest.approx(azimuths[tension.argmin()], abs=0.01)


@pytest.mark.parametrize("friction", [0.3, 0.9])
def test_faults_friction_and_shmax_are_recovered_from_either_plane(friction):
    rng = np.random.default_rng(3)
    faults = simulate_mechanisms(STRIKE_SLIP, 200, 3, rng, 0.95, friction)
    swapped = rng.random(200) < 0.5
    field = invert(
        *np.where(swapped, geometry.auxiliary_plane(*faults), faults), friction=friction, resamplings=100
    )
    # Under low friction, some faults are more stable than their auxiliary planes even in the true stress.
    fault, other = (tensors.instability(STRIKE_SLIP, v, friction) for v in geometry.fault_vectors(*faults))
    assert np.mean((field.on_auxiliary == swapped)[fault > other]) > 0.95
    assert field.best_friction == pytest.approx(friction, abs=0.11)
    assert field.shmax == pytest.approx(70, abs=3)
    assert field.misfit_degrees.mean() < 5


def test_friction_is_left_open_when_faults_of_any_orientation_slip():
    field = invert(*simulate_mechanisms(STRIKE_SLIP, 100, 5, np.random.default_rng(4), 0), resamplings=20)
    assert field.best_friction_upper - field.best_friction_lower > 0.8


def test_doubts():
    rng = np.random.default_rng(5)
    good = np.array(simulate_mechanisms(STRIKE_SLIP, 100, 10, rng))
    same = np.tile([[30.0], [60], [90]], 100)
    chaos = rng.uniform([0, 0, -180], [360, 90, 180], (100, 3)).T
    for angles, words, is_undetermined in (
        (good[:, :1], "too few", True),
        (good[:, :12], "too few", False),
        (same, "too alike", True),
        (same + rng.normal(0, 8, same.shape), "too alike", False),
        (chaos, "no one tensor", False),
    ):
        field = invert(*angles, resamplings=50)
        assert words in field.doubt
        assert field.is_undetermined == is_undetermined
    assert invert(*good, resamplings=50).doubt is None


@pytest.mark.parametrize(
    "arguments", [([], [], []), ([1], [2], [np.nan]), ([1, 2], [2], [3]), ([1], [2], [3], "both")]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        invert(*arguments)
