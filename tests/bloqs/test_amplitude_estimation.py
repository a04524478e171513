import numpy as np
import pytest

from bloqs import (
    AmplitudeEstimation,
    AmplitudeTree,
    ExactAngles,
    GroverPowers,
    GroverStep,
    Interference,
    PrepareTensor,
    StoredTensor,
    to_circuit,
)
from bloqs.catalogue import Setting
from bloqs.errors import InputError
from tests.bloqs.consistency import assert_consistent

VALUES = np.array([[[1.0], [2.0j]], [[-2.0], [4.0]]])
ATTEMPT = PrepareTensor(StoredTensor.from_array(VALUES), ExactAngles())


def test_a_step_is_the_two_reflections():
    output, good = VALUES.ravel() / 5, np.diag([1, 1, 0, 0])
    wanted = (2 * np.outer(output, output.conj()) - np.eye(4)) @ (2 * good - np.eye(4))
    np.testing.assert_allclose(
        to_circuit(GroverStep(ATTEMPT, ("row",))).unitary(), wanted, atol=1e-12
    )


@pytest.mark.parametrize("first_row", [[1, 2j], [0, 0]], ids=["some", "never"])
@pytest.mark.parametrize("second_row", [[-2, 4], [0, 1e-200]], ids=["some", "always"])
def test_the_shortcut_of_the_powers_is_their_gates_on_any_state(first_row, second_row):
    tensor = StoredTensor.from_array(np.array([first_row, second_row])[:, :, None])
    assert_consistent(GroverPowers(PrepareTensor(tensor, ExactAngles()), ("row",), 3))


def test_the_outcomes_are_those_of_the_window():
    window, times = np.hanning(10)[1:-1], np.arange(8)
    tree = AmplitudeTree.from_rows(window[None], "positive")
    bloq = AmplitudeEstimation(ATTEMPT, ("row",), 3, tree)
    state = to_circuit(bloq).final_state_vector(dtype=np.complex128).reshape(8, -1)
    angle = 2 * np.arccos(np.sqrt(5 / 25))
    peaks = [abs(np.fft.fft(window * np.exp(1j * sign * angle * times))) ** 2 for sign in (1, -1)]
    np.testing.assert_allclose((abs(state) ** 2).sum(1), sum(peaks) / np.sum(peaks), atol=1e-12)


@pytest.mark.parametrize("imaginary", [False, True])
def test_interference_with_the_uniform_state_shows_every_cell(imaginary):
    attempt = Setting.small(ExactAngles(), faces=2).truncation

    def cells(bloq):
        """The axes are sign, row, column and face, with the flag and the work registers 0."""
        state = to_circuit(bloq).final_state_vector(dtype=np.complex128)
        return state.reshape(-1, *[2] * 6)[:, 0, :, :, 0, 0, :]

    (wanted,), (plus, minus) = (
        cells(attempt),
        cells(Interference(attempt, "uniform", None, imaginary)),
    )
    assert np.linalg.norm(wanted) > 0.1
    found = (abs(plus) ** 2 - abs(minus) ** 2) * np.sqrt(8)
    np.testing.assert_allclose(found, wanted.imag if imaginary else wanted.real, atol=1e-12)


def test_wrong_arguments_are_refused():
    attempt = Setting.small(ExactAngles()).truncation
    for good in [(), ("flag",), ("row", "row"), ("gradient",)]:
        with pytest.raises(InputError, match="`good` must be some of the attempt's registers"):
            GroverStep(ATTEMPT, good)
    with pytest.raises(InputError, match=r"`window` must be a table of the shape \(1, 8\)"):
        AmplitudeEstimation(ATTEMPT, ("row",), 3, AmplitudeTree(0, 2, "positive"))
    with pytest.raises(InputError, match="no register `ctrl` or `estimate`"):
        GroverStep(AmplitudeEstimation(ATTEMPT, ("row",), 2), ("row",))
    with pytest.raises(InputError, match=r"inside the shape \(2, 2, 3\)"):
        Interference(attempt, cell=(0, 0, 3))
    with pytest.raises(InputError, match="None if the reference is uniform"):
        Interference(attempt, "uniform", (0, 0, 0))
