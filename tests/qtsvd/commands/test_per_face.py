"""A filter for each face, through the commands, against NumPy and SciPy."""

import numpy as np
import pytest
import scipy.fft
import scipy.stats

import qtsvd
from tests.estimates.qasm_reader import count_qasm

EPS = 0.01


def matrix_of(transform, faces):
    if not isinstance(transform, str):
        return transform
    forward = scipy.fft.dct if transform == "dct" else scipy.fft.fft
    return forward(np.eye(faces), axis=0, norm="ortho")


def reference(values, transform="fourier", rank=None, tau=0, shrink=False):
    matrix = matrix_of(transform, values.shape[2])
    u, sigmas, vh = np.linalg.svd(np.einsum("kl,ijl->kij", matrix, values), full_matrices=False)
    sigmas = np.maximum(0, sigmas - tau) if shrink else sigmas * (sigmas >= tau)
    faces = (u * sigmas[:, None])[:, :, :rank] @ vh[:, :rank]
    return np.einsum("kl,kij->ijl", matrix.conj(), faces)


def random(shape, is_complex=False, seed=0):
    parts = np.random.default_rng(seed).normal(size=(2, *shape))
    return parts[0] + 1j * parts[1] if is_complex else parts[0]


def with_faces_of_all_kinds():
    """Under the DCT: cut in its middle, wholly kept, wholly dropped, all zero, and of rank one."""
    faces = [
        np.diag([3, 1.0]),
        np.diag([4, 3.0]),
        np.diag([1, 0.5]),
        np.zeros((2, 2)),
        np.diag([3, 0]),
    ]
    turn = scipy.stats.ortho_group.rvs(2, random_state=0)
    return scipy.fft.idct(np.moveaxis(turn @ faces @ turn, 0, 2), norm="ortho")


UNITARY = scipy.stats.unitary_group.rvs(3, random_state=0)
CASES = {
    "odd L": (random((3, 2, 5)), {"rank": 1}),
    "even L": (random((2, 3, 4)), {"tau": 1.5}),
    "one face": (random((4, 3, 1)), {"rank": 2}),
    "one row": (random((1, 3, 3)), {"rank": 1}),
    "complex": (random((3, 3, 3), True), {"rank": 2, "transform": "dct"}),
    "unitary": (random((3, 2, 3)), {"rank": 1, "transform": UNITARY}),
    "zero faces": (np.repeat(random((3, 3, 1)), 3, axis=2), {"rank": 1}),
    "all kinds": (with_faces_of_all_kinds(), {"tau": 2, "transform": "dct"}),
    "shrinkage": (with_faces_of_all_kinds(), {"tau": 2, "transform": "dct", "shrink": True}),
}


def by_both_engines(command, values, **options):
    run, predicted = (
        command(values, per_face=True, engine=engine, **options) for engine in ("cirq", "analytic")
    )
    assert run.success_probability == pytest.approx(predicted.success_probability, abs=1e-9)
    assert run.error == pytest.approx(predicted.error, abs=1e-9)
    return run, predicted


@pytest.mark.parametrize("case", CASES)
def test_truncation_and_recommendation_meet_eps(case):
    values, options = CASES[case]
    expected, norm = reference(values, **options), np.linalg.norm(values)
    run, predicted = by_both_engines(qtsvd.truncate, values, **options)
    assert np.linalg.norm(run.tensor - expected) / norm == pytest.approx(run.error, abs=1e-9)
    assert run.error <= EPS
    assert np.isrealobj(run.tensor) == (case not in ("complex", "unitary"))
    np.testing.assert_allclose(run.tensor / norm, predicted.tensor / norm, atol=1e-9)

    run, predicted = by_both_engines(qtsvd.recommend, values, row=0, **options)
    amplitudes = np.sqrt(run.probabilities * run.success_probability)
    assert np.linalg.norm(amplitudes - np.abs(expected[0]) / np.linalg.norm(values[0])) <= EPS
    np.testing.assert_allclose(run.probabilities, predicted.probabilities, atol=1e-9)


@pytest.mark.parametrize(
    ("case", "more"),
    [
        ("odd L", {"amplify": True}),
        ("even L", {"band": 0.3}),
        ("odd L", {"angle_bits": 7, "amplify": True}),
        ("even L", {"angle_bits": 2}),
        ("one face", {"angle_bits": 8, "memory": "qrom"}),
        ("unitary", {"angle_bits": 9, "memory": "qram"}),
        ("all kinds", {"angle_bits": 6, "memory": "sparse"}),
        ("complex", {"angle_bits": 8, "memory": "sparse"}),
    ],
)
def test_the_engines_agree(case, more):
    values, options = CASES[case]
    run, predicted = by_both_engines(qtsvd.truncate, values, **options, **more)
    np.testing.assert_allclose(run.tensor, predicted.tensor, atol=1e-9)
    assert "angle_bits" in more or run.error <= EPS
    assert "amplify" not in more or run.success_probability >= 0.99
    run, predicted = by_both_engines(qtsvd.recommend, values, row=1, **options, **more)
    np.testing.assert_allclose(run.probabilities, predicted.probabilities, atol=1e-9)


@pytest.mark.parametrize("case", ["odd L", "unitary", "all kinds"])
def test_the_angle_bits_of_the_estimate_meet_eps(case):
    values, options = CASES[case]
    (row,) = qtsvd.estimate(values, method="qsvt", memory="qroam", **options).rows
    run = qtsvd.truncate(values, angle_bits=row.angle_bits, **options)
    assert np.linalg.norm(run.tensor - reference(values, **options)) <= EPS * np.linalg.norm(values)
    assert run.walk_calls == row.walk_calls


@pytest.mark.parametrize("memory", ["qrom", "qroam"])
def test_an_export_has_the_counts_of_the_estimate(memory, tmp_path):
    options = {"rank": 1, "method": "qsvt", "memory": memory, "eps": 0.3}
    values = random((2, 2, 3)) * [[[3]], [[1]]]
    (row,) = qtsvd.estimate(values, **options).rows
    qtsvd.export(values, out=tmp_path / "faces.qasm", **options)
    counted = count_qasm((tmp_path / "faces.qasm").read_text("utf-8"), row.t_per_rotation)
    for figure in ("t_gates", "rotations", "toffolis", "two_qubit_gates", "logical_qubits"):
        assert getattr(counted, figure) == getattr(row, figure), figure


def test_the_flights_take_at_most_200_walk_calls():
    result = qtsvd.truncate(qtsvd.flights(), keep_energy=0.99, per_face=True)
    assert result.walk_calls <= 200
    expected = reference(qtsvd.flights().values, tau=result.tau)
    assert np.linalg.norm(result.tensor - expected) <= EPS * result.frobenius_norm


def test_a_shape_and_symbols_are_costed_and_drawn():
    options = {"method": "qsvt", "memory": "qrom", "transform": "dct"}
    (row,) = qtsvd.estimate(shape="8x4x4", **options).rows
    (formula,) = qtsvd.estimate(symbolic=True, **options).rows
    assert row.per_face
    assert formula.per_face
    drawn = qtsvd.graph("truncation", shape="8x4x4", **options)
    assert "Face transform" in drawn.dot
    assert "Fourier copy" not in drawn.dot


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rank": 3}, "from 1 to 2"),
        ({"rank": 1, "transform": np.eye(3)}, "face 1, singular values 1 and 2"),
        ({"rank": 1, "transform": np.ones((3, 3))}, "not unitary"),
        ({"rank": 1, "transform": np.eye(2)}, "L = 3"),
        ({"rank": 1, "method": "qpe"}, "qsvt"),
        ({"rank": 1, "angle_bits": 1}, "--angle-bits 2"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    values = np.stack([np.diag([2.0, 1]), np.eye(2), np.diag([3.0, 1])], axis=2)
    with pytest.raises(qtsvd.InputError, match=cause):
        qtsvd.truncate(values, **options)
