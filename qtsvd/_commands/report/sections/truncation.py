"""Does it work? The quantum truncation beside the classical one."""

from collections.abc import Iterator

import numpy as np

from bloqs.core.arrays import divided
from estimates.methods import Paper
from estimates.tables import Table
from qtsvd._commands.report.figures.truncation import one_face
from qtsvd._commands.report.page import Picture, Section, Sheet
from qtsvd._commands.report.runs import PAPER_BITS, Runs
from qtsvd._commands.truncate import TruncateResult
from qtsvd._data.tensor import shape_text

_HEADERS = (
    *("Tensor", "Method", "How", "Qubits", "Walk calls"),
    *("Error", "State error", "Success", "Off prediction"),
)


def section(runs: Runs) -> Section:
    study, whole = runs.study, runs.whole

    def line(run: TruncateResult, prediction: TruncateResult | None = None) -> list[object]:
        part = "whole" if run.shape == study.tensor.shape else "crop"
        bits = f", {PAPER_BITS} phase bits" if run.eps is None else f", eps {run.eps:g}"
        return [
            f"{part}, {shape_text(run.shape)}",
            run.method + bits,
            "predicted" if run.is_prediction else "simulated in Cirq",
            *(run.qubits, run.walk_calls, run.error, run.state_error, run.success_probability),
            prediction and float(f"{_distance(run, prediction):.1e}"),
        ]

    lines = [line(*pair) for pair in (runs.largest, runs.of_the_paper) if pair is not None]
    if not runs.is_simulated_whole:
        lines.append(line(whole))
    output = divided(whole.tensor, study.tensor.norm)
    how = "predicted" if whole.is_prediction else "simulated"
    plot = one_face(study.tensor, study.target.nearest(output), output, _target(runs), how)
    return Section(
        "Quantum against classical truncation",
        [
            whether_it_works(runs),
            Sheet("truncation", Table("Runs", _HEADERS, lines, list(_notes(runs)))),
            Picture("truncation", "One face, before and after truncation", plot),
        ],
    )


def _target(runs: Runs) -> str:
    if runs.study.target.band:
        return "nearest tensor that the band allows"
    return "classical shrinkage" if runs.study.target.shrink else "classical truncation"


def _notes(runs: Runs) -> Iterator[str]:
    study = runs.study
    yield (
        f"Error is the distance to the {_target(runs)}, and Off prediction the distance to the "
        "closed form, both over the norm of the tensor. State error is the first distance with "
        "both sides normalised, which is the state that a user gets. Success is the chance that "
        "the flag is 0. These runs have exact angles."
    )
    yield "A prediction is the closed form, worked out from a classical SVD. It is no simulation."
    if any(
        pair and pair[0].shape != study.tensor.shape for pair in (runs.largest, runs.of_the_paper)
    ):
        yield (
            "A crop keeps the rows and columns of largest norm and, if it must, the first faces. "
            "It has its own spectrum, and its own cut."
        )
    if runs.whole.method != study.method.name:
        yield (
            f"The polynomial of {study.method.name} has degree {study.plan.degree:,}, which is "
            f"slow to design, so the whole tensor is predicted by {runs.whole.method}."
        )
    if runs.of_the_paper is not None:
        own = next(row for row in study.machines.rows if row.method == Paper().name)
        yield (
            f"With {PAPER_BITS} phase bits, method paper is coarse. Its own formulas ask for "
            f"{own.phase_bits}."
        )


def _distance(run: TruncateResult, prediction: TruncateResult) -> float:
    return float(np.linalg.norm(divided(run.tensor - prediction.tensor, run.frobenius_norm)))


def whether_it_works(runs: Runs) -> str:
    sentences, whole = [], runs.whole
    if runs.largest is not None:
        run = runs.largest.simulated
        what = "the whole tensor" if run is whole else f"a crop of {shape_text(run.shape)}"
        sentences.append(
            f"Simulated in Cirq on {run.qubits} qubits, {run.method} "
            f"{'shrinks' if run.shrink else 'truncates'} {what} with an error of {run.error:.2g}, "
            f"against eps = {run.eps:g}."
        )
    if not runs.is_simulated_whole:
        sentences.append(
            f"The whole tensor is too slow to simulate here. For it, the closed form of "
            f"{whole.method} predicts an error of {whole.error:.2g}."
        )
    if whole.state_error is not None:
        sentences.append(f"Its normalised state is off by {whole.state_error:.2g}.")
        if whole.state_error > runs.study.plan.eps >= whole.error:
            sentences.append(
                "That is above eps, which is relative to the whole tensor: the state is only the "
                "part that is kept, renormalised."
            )
    if whole.band:
        sentences.append(f"Errors are to the {_target(runs)}.")
    return " ".join(sentences)
