"""The stress inversion: its speed beside a plain NumPy loop, and how often its regions cover the truth."""

import time
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.report import DATA, best_seconds, has_data, table
from monitor.science.stressfield import geometry, tensors
from monitor.science.stressfield.inversion import invert
from monitor.science.stressfield.simulation import simulate_mechanisms

_FRICTION = 0.6
_TRIALS = 100
_POPULATIONS = {"any": (0.0, False), "unstable": (0.8, False)}
_HARD_POPULATIONS = {"nearly optimal": (0.95, False), "one conjugate set": (0.8, True)}


def _linear(normal, slip):
    x, y, z = normal.T
    zero = np.zeros_like(x)
    traction = np.array([[x, y, z, zero, zero], [zero, x, zero, y, z], [-z, zero, x, -z, y]]).transpose(
        2, 0, 1
    )
    shear = traction - normal[:, :, None] * np.einsum("ni,nik->nk", normal, traction)[:, None]
    a, b, c, d, e = np.linalg.lstsq(shear.reshape(-1, 5), slip.ravel(), rcond=None)[0]
    return np.array([[a, b, c], [b, d, e], [c, e, -a - d]])


def _coulomb(stress, normal):
    traction = normal @ stress
    tension = np.sum(traction * normal, axis=1)
    return np.linalg.norm(traction - tension[:, None] * normal, axis=1) + _FRICTION * tension


def plain_loop(normal, slip, resamplings):
    """Phi for each resampling, one after another, with six choices of planes each."""
    rng, phi = np.random.default_rng(0), []
    for _ in range(resamplings):
        drawn = rng.integers(len(normal), size=len(normal))
        first, second = normal[drawn], slip[drawn]
        stress = _linear(np.vstack([first, second]), np.vstack([second, first]))
        for _ in range(6):
            swap = (_coulomb(stress, second) > _coulomb(stress, first))[:, None]
            stress = _linear(np.where(swap, second, first), np.where(swap, first, second))
        s1, s2, s3 = np.linalg.eigvalsh(stress)
        phi.append((s2 - s3) / (s1 - s3))
    return np.array(phi)


def _timed(name: str, work: Callable[[], object], target: str) -> list[str]:
    started = time.process_time()
    lower, upper = work()
    cpu_s = time.process_time() - started
    return [name, f"{best_seconds(work, 3):.3f}", f"{cpu_s:.3f}", f"{lower:.2f}-{upper:.2f}", target]


def _speed() -> Iterator[list[str]]:
    angles = np.loadtxt(DATA / "mechanisms" / "west_bohemia.csv", delimiter=",", skiprows=1).T[:3]
    vectors = geometry.fault_vectors(*angles)
    invert(*angles)
    yield _timed("`invert`, with both estimates", lambda: invert(*angles).plain_bootstrap.phi, "under 0.3")
    yield _timed("plain NumPy loop", lambda: np.quantile(plain_loop(*vectors, 1000), [0.025, 0.975]), "")


def _trial(planes, population, count, noise_degrees, rng):
    axes, phi = Rotation.random(random_state=rng).as_matrix(), rng.uniform(0.05, 0.95)
    truth = tensors.from_principal(axes, phi)
    least, one_sided = population
    angles = simulate_mechanisms(truth, count, noise_degrees, rng, least, one_sided=one_sided)
    field = invert(*angles, planes=planes, resamplings=200, seed=int(rng.integers(2**32)))
    errors = geometry.angle_between_lines(tensors.principal(field.tensor)[0], axes)
    turn = (tensors.shmax_azimuth(truth) - field.shmax + 90) % 180 - 90
    return [
        *(errors <= [field.s1.cone, field.s2.cone, field.s3.cone]),
        field.shmax_lower <= field.shmax + turn <= field.shmax_upper,
        field.phi_lower <= phi <= field.phi_upper,
        field.plain_bootstrap.phi[0] <= phi <= field.plain_bootstrap.phi[1],
        field.best_friction_lower <= _FRICTION <= field.best_friction_upper,
        field.doubt is not None,
    ]


def _coverage(choices, populations, counts, noises) -> Iterator[list[object]]:
    rng = np.random.default_rng(2015)
    for planes, name, count, noise in product(choices, populations, counts, noises):
        shares = np.mean(
            [_trial(planes, populations[name], count, noise, rng) for _ in range(_TRIALS)], axis=0
        )
        cells = [f"{share:.0%}" for share in shares]
        if not populations[name][0]:
            cells[-2] = "none true"
        yield [planes, name, count, noise, *cells]


def main() -> None:
    title = "1,000 iterative resamplings of West Bohemia's 167 mechanisms"
    if has_data(title):
        table(title, ["Program", "Seconds", "CPU seconds", "Plain bootstrap of phi", "Target"], _speed())
    header = ["Planes", "Faults", "Count", "Noise (degrees)", "S1", "S2", "S3", "SHmax", "phi"]
    header += ["phi, plain bootstrap", "Friction", "Warned"]
    title = f"Coverage of 95% regions, {_TRIALS} simulated sets a row (target: 90-99%)"
    table(title, header, _coverage(["unstable"], _POPULATIONS, [30, 100, 300], [5, 15, 30]))
    table("The same with other planes", header, _coverage(["listed", "random"], _POPULATIONS, [100], [15]))
    table(
        "The same for faults of little variety",
        header,
        _coverage(["unstable"], _HARD_POPULATIONS, [100], [5, 15, 30]),
    )


if __name__ == "__main__":
    main()
