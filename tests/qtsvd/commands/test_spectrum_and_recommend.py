import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qtsvd
from tests.bloqs.dense import fourier_faces, tensors, truncated


@settings(max_examples=12)
@given(tensors((3, 3, 3)), st.integers(1, 4), st.integers(0, 2), st.sampled_from([None, 4]))
@pytest.mark.parametrize("method", ["paper", "qpe", "kaiser"])
def test_the_engines_agree_on_the_spectrum(method, values, phase_bits, fewer, angle_bits):
    abs_bits = max(1, phase_bits - fewer)
    options = {"phase_bits": phase_bits, "abs_bits": abs_bits, "angle_bits": angle_bits}
    simulated, predicted = (
        qtsvd.spectrum(values, method=method, engine=engine, **options).histogram
        for engine in ("cirq", "analytic")
    )
    assert simulated.shape == (2**abs_bits,)
    assert simulated.sum() == pytest.approx(1)
    np.testing.assert_allclose(simulated, predicted, atol=1e-9, rtol=0)


def test_angles_on_the_grid_give_their_energies():
    sigmas = np.cos(np.pi * np.array([1, 3]) / 8)
    result = qtsvd.spectrum(5 * np.diag(sigmas), phase_bits=3)
    expected = [0, sigmas[0] ** 2, 0, sigmas[1] ** 2, 0, 0, 0, 0]
    np.testing.assert_allclose(result.histogram, expected, atol=1e-12)
    np.testing.assert_allclose(result.singular_values, 5 * sigmas)
    assert result.frobenius_norm == pytest.approx(5)
    for _, _, sigma, chance, classical in result.tables()[1].rows:
        assert chance.value == pytest.approx(classical.value) == pytest.approx(sigma.value**2 / 25)


@pytest.mark.parametrize("method", ["qpe", "kaiser"])
def test_eps_and_delta_size_the_spectrum(method):
    values, delta = np.diag([0.8, 0.6]), 0.2
    result = qtsvd.spectrum(values, method=method, eps=0.01, delta=delta, engine="analytic")
    full = qtsvd.spectrum(values, method=method, eps=0.01, delta=delta, abs_bits=result.phase_bits)
    measured = 2 * np.pi * np.arange(len(full.histogram)) / len(full.histogram)
    is_near = np.abs(measured[:, None] - 2 * np.arccos([0.8, 0.6])).min(axis=1) < delta / 2
    assert full.histogram[is_near].sum() > 0.99


@settings(max_examples=12)
@given(tensors((3, 3, 3)), st.sampled_from([None, 3]), st.booleans())
@pytest.mark.parametrize("method", ["paper", "qpe", "kaiser", "qsvt"])
def test_the_engines_agree_on_recommendations(method, values, angle_bits, amplify):
    row = int(np.linalg.norm(values, axis=(1, 2)).argmax())
    sizes = {"eps": 0.1} if method == "qsvt" else {"phase_bits": 3}
    options = {"row": row, "method": method, "angle_bits": angle_bits, "amplify": amplify, **sizes}
    predicted = qtsvd.recommend(values, engine="analytic", **options)
    assume(predicted.walk_calls < 500)
    simulated = qtsvd.recommend(values, **options)
    np.testing.assert_allclose(simulated.probabilities, predicted.probabilities, atol=1e-9, rtol=0)
    for name in ("success_probability", "clean_probability", "error"):
        assert getattr(simulated, name) == pytest.approx(getattr(predicted, name), abs=1e-9)


def test_probabilities_are_those_of_the_truncated_row(check_tensor):
    result = qtsvd.recommend(check_tensor[:3, :, :3], row=2, eps=1e-6, count=3)
    expected = np.abs(truncated(check_tensor[:3, :, :3], result.tau)[2]) ** 2
    np.testing.assert_allclose(result.probabilities, expected / expected.sum(), atol=1e-5)
    best = np.unravel_index(np.argsort(-expected, axis=None)[:3], expected.shape)
    assert list(result.recommendations) == list(zip(*best, strict=True))
    assert result.error < 1e-6


def test_a_crop_of_the_flights_answers_with_labels(cli, flights_csv):
    options = "--top", "4x8", "--row", "UA", "--method", "paper", "--phase-bits", 3, "--json"
    answer = cli("recommend", flights_csv, *options).json()
    assert (answer["engine"], answer["shape"]) == ("cirq", [4, 8, 7])
    assert np.shape(answer["probabilities"]) == (8, 7)
    assert answer["recommendations"][0][0] == "ORD"
    assert answer["recommendations"][0][1] in answer["face_order"]


def test_known_cells_can_be_left_out():
    flights = qtsvd.flights()
    result = qtsvd.recommend(flights, row="UA", exclude_known=True, engine="analytic")
    row = flights.values[flights.row_labels.index("UA")]
    assert len(result.recommendations) == 10
    for column, face in result.recommendations:
        assert row[flights.column_labels.index(column), flights.face_labels.index(face)] == 0
    with pytest.warns(qtsvd.QtsvdWarning, match="no cell without a value"):
        assert not qtsvd.recommend(np.ones((2, 2)), row=0, exclude_known=True).recommendations


def test_shots_sample_the_probabilities(check_tensor):
    exact = qtsvd.recommend(check_tensor, row=1, engine="analytic")
    sampled = qtsvd.recommend(check_tensor, row=1, engine="analytic", shots=10**5)
    assert 0 < np.abs(sampled.probabilities - exact.probabilities).max() < 0.01
    histogram = qtsvd.spectrum(check_tensor, engine="analytic", shots=100).histogram
    np.testing.assert_allclose(histogram * 100, np.round(histogram * 100), atol=1e-9)


def test_singular_values_use_the_unitary_fft(check_tensor):
    sigmas = np.linalg.svd(fourier_faces(check_tensor), compute_uv=False) * 44.643029
    result = qtsvd.spectrum(check_tensor, engine="analytic")
    np.testing.assert_allclose(result.singular_values, np.sort(sigmas, None)[::-1], rtol=1e-7)
