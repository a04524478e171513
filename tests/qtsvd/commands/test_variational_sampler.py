"""`variational` with `sampler=` and --noise."""

import json
import warnings

import cirq
import numpy as np
import pytest

import qtsvd
from qtsvd import InputError, QtsvdWarning, TooLargeError
from qtsvd._simulation.variational.analytic import AnalyticEngine
from qtsvd._simulation.variational.density import DensitySampler
from qtsvd._simulation.variational.simulated import CirqEngine
from tests.variational_reference import diagonal, random_tensor, unit_faces

pytestmark = pytest.mark.filterwarnings("error::qtsvd.QtsvdWarning")
SMALL = np.random.default_rng(0).random((2, 2, 2))


class OnlySweeps:
    """Offers nothing but `run_sweep`, and keeps a record. `change` tampers with the results."""

    def __init__(self, sampler=None, change=lambda results: results):
        self._sampler = sampler or DensitySampler(np.random.default_rng(0))
        self._change, self.calls = change, []

    def run_sweep(self, program, params, repetitions=1):
        self.calls.append((program, params, repetitions))
        return self._change(self._sampler.run_sweep(program, params, repetitions))


def run(values=SMALL, **options):
    options = {"rank": 2, "layers": 1, "shots": 10_000, "restarts": 1} | options
    with warnings.catch_warnings(action="ignore", category=QtsvdWarning):
        return qtsvd.variational(values, **options)


def two_qubit_gates(circuit):
    return sum(len(each.qubits) == 2 for each in circuit.all_operations())


def excess_in_shot_noise(result, values):
    error = np.linalg.norm(result.tensor - values) / np.linalg.norm(values)
    shares = np.linalg.svd(unit_faces(values), compute_uv=False)
    shot_noise = np.sqrt(2 * result.rank * values.shape[2] / result.shots)
    return (error - np.linalg.norm(shares[:, result.rank :])) / shot_noise


def test_a_noiseless_sampler_ends_within_shot_noise_and_the_run_is_reported(monkeypatch):
    for engine in (AnalyticEngine, CirqEngine):
        monkeypatch.setattr(engine, "__init__", None)
    sampler = OnlySweeps(cirq.Simulator(seed=0, split_untangled_states=False))
    result = run(sampler=sampler, shots=1000)
    assert excess_in_shot_noise(result, SMALL) < 1

    programs = [program for program, _, _ in sampler.calls]
    objectives, tests = programs[:-4], programs[-4:]
    assert all(isinstance(sweep, cirq.Sweep) and shots == 1000 for _, sweep, shots in sampler.calls)
    assert all(cirq.is_parameterized(each) for each in [objectives[0], *tests])
    assert result.total_shots == 1000 * sum(len(sweep) for _, sweep, _ in sampler.calls)
    assert result.qubits == len(objectives[0].all_qubits()) == len(tests[0].all_qubits()) - 1
    assert result.two_qubit_gates == two_qubit_gates(objectives[0]) == 17
    assert result.phase_two_qubit_gates == max(map(two_qubit_gates, tests))
    assert (result.engine, result.parameterised_circuit) == ("OnlySweeps", objectives[0])


def test_no_figure_comes_from_anywhere_but_the_samplers_bits():
    """A sampler that always fails, with `data` at 1, must leave nothing to rebuild from."""

    def all_ones(results):
        ones = {key: np.ones_like(bits) for key, bits in results[0].measurements.items()}
        return [cirq.ResultDict(measurements=ones)] * len(results)

    result = run(sampler=OnlySweeps(change=all_ones), shots=10)
    assert (result.objective, result.error, result.converged) == (0, pytest.approx(1), False)
    assert not result.singular_values.any()
    assert not result.history[0].any()
    # The angles never moved from where they started.
    assert (result.parameters == run(noise=0, iterations=0).parameters).all()


def test_the_phases_come_from_the_samplers_bits():
    def with_ctrl_flipped(results):
        for result in results:
            if "ctrl_0" in result.measurements:
                result.measurements["ctrl_0"] ^= 1
        return results

    result = run(sampler=OnlySweeps(change=with_ctrl_flipped), iterations=6)
    assert np.linalg.norm(result.tensor + SMALL) / np.linalg.norm(SMALL) < 0.1


@pytest.mark.parametrize(
    ("shape", "rank", "is_complex", "ansatz"),
    [((2, 2, 2), 1, False, "paper"), ((2, 2, 3), 2, True, "multiplexed")],
)
def test_other_tensors_end_near_shot_noise(shape, rank, is_complex, ansatz):
    values = random_tensor(shape, 1, is_complex)
    assert excess_in_shot_noise(run(values, rank=rank, ansatz=ansatz, noise=0), values) < 1.5


def test_random_tensors_usually_end_within_shot_noise():
    tensors = np.random.default_rng(1).random((5, 2, 2, 2))
    excesses = [excess_in_shot_noise(run(values, noise=0), values) for values in tensors]
    assert sum(excess < 1 for excess in excesses) >= 4


def test_too_few_layers_do_not_hide_the_noise():
    with pytest.warns(QtsvdWarning, match=r"Lower --noise\..*raise --layers"):
        qtsvd.variational(
            random_tensor((2, 2, 4), 0, False), rank=2, layers=1, shots=100, noise=0.1, iterations=0
        )


def test_the_error_grows_with_noise_and_the_warning_names_it():
    with pytest.warns(QtsvdWarning, match=r"40\.4% of the shots.*17 two-qubit.*Lower --noise\."):
        worst = qtsvd.variational(SMALL, rank=2, layers=1, shots=10_000, restarts=1, noise=0.03)
    assert 4 * run(noise=0).error < 2 * run(noise=0.01).error < 2 * worst.error


def test_a_users_sampler_is_sent_the_noise():
    sampler = OnlySweeps(cirq.DensityMatrixSimulator(seed=0))
    result = run(sampler=sampler, noise=15 / 16, rank=1, iterations=0, shots=4000, phases="off")
    # That noise leaves all 16 outcomes equally likely, and two of them are successes.
    assert result.objective == pytest.approx(2 / 16, abs=0.02)
    assert result.phase_two_qubit_gates is None


def test_the_command_takes_noise_and_repeats_with_its_seed(cli, tmp_path):
    np.save(source := tmp_path / "a.npy", SMALL)
    options = ("--rank", 1, "--layers", 1, "--shots", 2000, "--noise", 0.001, "--restarts", 1)
    record = cli("variational", source, *options, "--json").json()
    assert (record["noise"], record["qubits"], record["two_qubit_gates"]) == (0.001, 4, 17)
    printed = cli("variational", source, *options).out
    assert printed.strip().startswith("The search converged")
    assert f"{record['total_shots']:,}" in printed
    assert f"{record['error']:.3g}" in printed


def test_a_failing_sampler_loses_no_progress(tmp_path):
    def fail_at_last(results):
        if len(sampler.calls) > 70:
            raise ConnectionError
        return results

    sampler, path = OnlySweeps(change=fail_at_last), tmp_path / "p.json"
    with pytest.raises(ConnectionError):
        run(sampler=sampler, save=path)
    resumed = run(engine="analytic", shots=None, resume=path, iterations=0)
    assert resumed.objective == pytest.approx(json.loads(path.read_text())["objective"], abs=0.02)
    assert resumed.objective > 0.45


def test_the_resolver_gives_the_circuit_the_angles_found():
    result = run(engine="analytic", shots=None, iterations=1)
    circuit = cirq.resolve_parameters(result.parameterised_circuit[:-1], result.resolver)
    state = cirq.final_state_vector(circuit, dtype=np.complex128).reshape(4, 2, 2)
    expected = diagonal(SMALL, "paper", result.parameters)[:, 0]
    np.testing.assert_allclose(state[0, :, 0] * 2**0.5, expected, atol=1e-12)


def test_shots_alone_still_use_the_engine_and_are_counted():
    result = run(engine="analytic", iterations=3)
    # Four evaluations of 1 + 2 * 8 circuits, then an objective and two tests, for each i.
    assert result.total_shots == 10_000 * 2 * (4 * 17 + 3)
    assert (result.engine, result.noise, result.two_qubit_gates) == ("analytic", None, None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": 0.01, "shots": None}, "--noise needs --shots"),
        ({"sampler": OnlySweeps(), "shots": None}, "sampler needs --shots"),
        ({"noise": 0.01, "engine": "analytic"}, "--engine analytic"),
        *(({"noise": value}, "--noise must") for value in (-0.1, 1.5, np.nan, "0.1", True)),
        ({"sampler": "cirq"}, "run_sweep"),
        ({"sampler": cirq.Simulator}, r"Simulator\(\)"),
        ({"sampler": OnlySweeps(change=lambda results: results[:1])}, "1 results for a sweep of 3"),
        ({"sampler": OnlySweeps(change=lambda _: [cirq.ResultDict()] * 3)}, "every key"),
    ],
)
def test_bad_options_and_samplers_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run(**options)


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((64, 64, 4), {"noise": 0.01}, "density matrix of 21 qubits"),
        ((2, 1000, 2), {"sampler": OnlySweeps()}, "two-qubit gate to load each"),
        ((2, 2, 2), {"noise": 0, "shots": 10**15}, "Lower --shots"),
    ],
)
def test_a_run_that_is_too_large_is_refused(shape, options, cause):
    with pytest.raises(TooLargeError, match=cause):
        run(np.ones(shape), **options)


def test_a_long_noisy_run_is_announced():
    with pytest.raises(QtsvdWarning, match=r"will take about .* circuits"):
        qtsvd.variational(np.ones((4, 4, 4)), rank=2, layers=2, shots=100, noise=0.01)
