"""`recommend`: which cells does measuring one truncated row give?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from bloqs.errors import InputError
from estimates.tables import Table
from qtsvd._commands.simulate.results import FilterResult, describe_filter
from qtsvd._commands.simulate.start import FilterOptions, sampled, start
from qtsvd._data.rows import row_norm
from qtsvd._data.tensor import Tensor
from qtsvd._options.circuit import HeldOut, Novelty
from qtsvd._options.command import command
from qtsvd._options.declaration import option, whole
from qtsvd._options.request import Request
from qtsvd._output.progress import warn


class Choice(NamedTuple):
    column: str | int
    face: str | int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecommendResult(FilterResult):
    """What measuring the truncation of one row gives.

    Attributes:
        probabilities: N x L, given that the flag and all work registers are 0.
        recommendations: The likeliest (column, face) pairs, by label.
        recommendation_probabilities: The probability of each of those.
        recommendation_values: The signed output at each of those, in the data's units.
        unknown_probability: The share of `probabilities` on cells that have no value.
        precision: With `holdout`, the share of each row's ten best new cells that are hidden cells
            with a positive value. Those cells also chose `tau`, so it is a little optimistic.
        popularity_precision: The same for recommending the cells that most rows have.
        error: The distance to the row of the classical truncation, over the norm of the row.
    """

    row: str | int
    probabilities: np.ndarray
    recommendations: tuple[Choice, ...]
    recommendation_probabilities: np.ndarray
    recommendation_values: np.ndarray
    unknown_probability: float
    axis_names: tuple[str, str, str]
    exclude_known: bool
    holdout: float | None
    precision: float | None
    popularity_precision: float | None

    def tables(self) -> list[Table]:
        title = f"Recommendations for {self.axis_names[0]} {self.row}"
        more: dict[str, object] = {"Probability of a cell with no value": self.unknown_probability}
        if self.holdout is not None:
            more[f"Precision at 10, with {100 * self.holdout:g}% held out"] = self.precision
            more["The same for popularity alone"] = self.popularity_precision
        table = choices_table(
            title,
            self.axis_names,
            self.recommendations,
            self.recommendation_probabilities,
            self.recommendation_values,
        )
        if self.exclude_known:
            table = replace(table, notes=[self._on_known_cells(), *table.notes])
        return [
            replace(table, answer=self._best_choice),
            self._filter_summary("Recommendation", self._verdict, more),
        ]

    @property
    def _best_choice(self) -> str:
        rows, columns, faces = self.axis_names
        if not self.recommendations:
            return f"The circuit has nothing new to recommend for {rows} {self.row}."
        column, face = self.recommendations[0]
        new = "new " if self.exclude_known else ""
        return (
            f"The likeliest {new}recommendation for {rows} {self.row} is {columns} {column} with "
            f"{faces} {face}, which a measurement gives with probability "
            f"{self.recommendation_probabilities[0]:.3g}."
        )

    def _on_known_cells(self) -> str:
        note = "Cells that already have a value are left out."
        if chance := self.clean_probability * self.unknown_probability:
            attempts = f"{1 / chance:,.0f}" if chance < 0.01 else f"{1 / chance:.3g}"
            note += f" The circuit still gives them: one new cell takes {attempts} attempts."
        return note


def choices_table(
    title: str,
    axis_names: Sequence[str],
    choices: Sequence[Choice],
    chances: np.ndarray,
    values: np.ndarray,
) -> Table:
    is_complex = np.iscomplexobj(values)
    rows: list[list[object]] = [
        [str(column), str(face), chance, f"{value:.4g}" if is_complex else value]
        for (column, face), chance, value in zip(choices, chances, values, strict=True)
    ]
    headers = [*axis_names[1:], "probability", "value"]
    if is_complex or not (values < 0).any():
        return Table(title, headers, rows)
    rows = [[*row, "negative" * bool(value < 0)] for row, value in zip(rows, values, strict=True)]
    note = (
        "Measuring gives a cell with the square of its value, so a strongly negative prediction "
        "ranks high, though it advises against that cell. One measurement does not show the sign."
    )
    return Table(title, [*headers, "sign"], rows, [note])


@dataclass(frozen=True, kw_only=True)
class _Options(Novelty, HeldOut, FilterOptions):
    row: str | int
    count: int = option("How many pairs to list.", whole(1), default=10)


@command(_Options)
def recommend(options: _Options) -> RecommendResult:
    """Truncate one row with a quantum circuit, and list the likeliest (column, face) pairs.

    Args:
        shots: Sample this many attempts. Those that succeed give the probabilities.
    """
    if options.row is None:
        raise InputError("--row needs a row's label or index.")
    request, run, held = start(options, Request.of(options, task="recommend"), options.memory)
    tensor, index = run.svd.tensor, cast(int, run.plan.row)
    outcome, generator = run.outcome(), np.random.default_rng(options.seed)
    filtered = describe_filter(request, run, outcome, options, generator)
    successes = options.shots and round(options.shots * filtered.clean_probability)
    if successes == 0 or not outcome.amplitudes.any():
        raise InputError(
            f"No attempt succeeded: each has a chance of {outcome.clean:.3g}. "
            "Use more --shots, --amplify, or a lower threshold."
        )
    probabilities = sampled(np.abs(outcome.amplitudes) ** 2, successes, generator)
    probabilities /= probabilities.sum()
    cells = likeliest_cells(tensor, index, probabilities, options.exclude_known)[: options.count]
    values = run.like_the_data(outcome.amplitudes) * row_norm(tensor, index)
    return RecommendResult(
        **vars(filtered),
        row=tensor.label(0, index),
        probabilities=probabilities,
        recommendations=tuple(Choice(tensor.label(1, j), tensor.label(2, k)) for j, k in cells),
        recommendation_probabilities=probabilities[tuple(cells.T)],
        recommendation_values=values[tuple(cells.T)],
        unknown_probability=min(1.0, float(probabilities[~tensor.known[index]].sum())),
        axis_names=tensor.axis_names,
        exclude_known=options.exclude_known,
        holdout=options.holdout,
        precision=held.precision if held else None,
        popularity_precision=held.popularity_precision if held else None,
    )


def likeliest_cells(
    tensor: Tensor, row: int, chances: np.ndarray, exclude_known: bool
) -> np.ndarray:
    """The (column, face) of each cell that can be measured, best first."""
    # Rounding away the noise lets ties fall in the same order in every engine.
    rounded = np.round(chances, 14)
    allowed = rounded > 0
    if exclude_known:
        allowed &= ~tensor.known[row]
        if not allowed.any():
            warn(f"Row {tensor.label(0, row)!r} has no cell without a value to recommend.")
    return np.argwhere(allowed)[np.argsort(-rounded[allowed], kind="stable")]
