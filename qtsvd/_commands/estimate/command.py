"""`estimate`: what does it cost?"""

import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from bloqs.errors import InputError
from estimates.physical import Hardware
from qtsvd import _checks
from qtsvd._commands.estimate.columns import check_table_options
from qtsvd._commands.estimate.result import EstimateResult
from qtsvd._options.circuit import HeldOut, Measurement, Novelty
from qtsvd._options.command import command
from qtsvd._options.costed import Costed
from qtsvd._options.costing import Machine, Pricing
from qtsvd._options.declaration import file_ending, option, switch
from qtsvd._options.panels import OUTPUT
from qtsvd._options.parts import AnyMemory, AnyMethod, AnyTask, as_memories
from qtsvd._options.request import Request
from qtsvd._options.running import Printing, Seed
from qtsvd._options.sources import cost_sources
from qtsvd._output.files import FIGURE_SUFFIXES, PathLike, check_output, save_figure, save_text
from qtsvd._output.origin import origin

_FORMAT_OF_SUFFIX = {".md": "md", ".csv": "csv", ".tex": "latex", ".json": "json", ".txt": "table"}
# The catalogue has them all, but reading it would import Qualtran.
_PARTS = {"p''", "p'", "q'", "r", "w", "walk", "k", "g", "qpe", "qtsve", "qft-adder", "comparator"}


@dataclass(frozen=True, kw_only=True)
class _Options(Printing, Costed, HeldOut, Novelty, Measurement, Machine, Seed):
    data: object = field(default=None, kw_only=False)
    shape: str | Sequence[str] | Sequence[int] | None = None
    symbolic: bool = False
    task: AnyTask = "truncate"
    method: AnyMethod | Sequence[AnyMethod] | None = None
    memory: AnyMemory | Sequence[AnyMemory] = "qroam"
    eps: float | Sequence[float] | None = None
    delta: float | Sequence[float] | None = None
    physical: bool = switch("Add code distance, physical qubits and run time on a surface code.")
    out: PathLike | None = option(
        "Write the table to this .md, .csv, .tex, .json or .txt file.",
        file_ending(*_FORMAT_OF_SUFFIX),
        metavar="PATH",
    )
    show: str | Sequence[str] | None = option(
        "The figures that the table has, by their JSON keys, such as t_count,logical_qubits.",
        panel=OUTPUT,
        metavar="COLUMNS",
    )
    digits: int | None = option(
        "The significant digits of each figure. The default is 3. JSON and CSV keep every digit.",
        panel=OUTPUT,
    )
    details: bool = switch(
        "Add the other figures, the error budget and the T-count by component. With --symbolic, "
        "add the exact formulas.",
        panel=OUTPUT,
    )
    plot: PathLike | None = option(
        "Draw physical qubits against run time to this .svg, .png or .pdf file.",
        file_ending(*FIGURE_SUFFIXES),
        panel=OUTPUT,
    )
    plot_qubits: PathLike | None = option(
        "Draw the T-count against the logical qubits, as --max-qubits trades them, to this .svg, "
        ".png or .pdf file.",
        file_ending(*FIGURE_SUFFIXES),
        panel=OUTPUT,
    )


@command(_Options)
def estimate(options: _Options) -> EstimateResult:
    """Cost a circuit from a file, a shape or symbols: T-count, depth and qubits.

    The table has a line for each combination of shape, delta, eps, memory and method, which may
    all be repeated. For the cost of one part, such as the walk W, use `qtsvd graph`.

    Args:
        method: paper, qpe, kaiser or qsvt. Without it, all are compared.
        rank: Keep this many singular values in every face. Implies --per-face. For task
            variational, the values sought on each face, and the default is 1.
        exclude_known: For task recommend, count the attempts that one cell with no value takes.
        seed: The seed of --holdout.
    """
    _refuse_a_part(options.data)
    requests, pricing, hardware = _requests(options), Pricing.of(options), _hardware(options)
    memories = as_memories(options.memory, options.angle_bits) or as_memories("qroam")
    check_table_options(
        options.show, options.digits, symbolic=options.symbolic, physical=hardware is not None
    )
    plots = [check_output(each).resolve() for each in (options.plot, options.plot_qubits) if each]
    if len(set(plots)) < len(plots):
        raise InputError("--plot and --plot-qubits name the same file. Give each its own.")
    shapes = _checks.shapes(options.shape)
    sources = cost_sources(options.data, options.top, shapes, options.symbolic, requests, pricing)

    from qtsvd._commands.estimate.estimator import Estimator

    rows, notes = Estimator(memories, pricing, hardware, options.seed).run(sources, requests)
    result = EstimateResult(
        tuple(rows),
        hardware,
        _details=options.details,
        _show=options.show,
        _digits=options.digits,
        **origin(sources[0], notes),
    )
    _save(result, options)
    return result


def _refuse_a_part(data: object) -> None:
    if isinstance(data, str) and data.lower() in _PARTS and not os.path.exists(data):
        raise InputError(
            f"There is no file {data}, and estimate costs whole circuits. For the costs of one "
            f'part, as numbers or as formulas, run: qtsvd graph "{data}"'
        )


def _requests(options: _Options) -> list[Request]:
    """One for each combination of delta, eps and method, in that order."""
    common = Request.of(options, delta=None, eps=None, method=None)
    deltas = _checks.several(options.delta) or [None]
    accuracies = _checks.several(options.eps) or [None]
    methods = _checks.several(options.method) or common.methods
    return [
        Request.of(common, delta=delta, eps=eps, method=method)
        for delta, eps, method in itertools.product(deltas, accuracies, methods)
    ]


def _hardware(options: _Options) -> Hardware | None:
    """Any assumption about the machine implies --physical."""
    if not (options.physical or options.plot or options.hardware != Hardware()):
        return None
    if options.symbolic:
        raise InputError("Hardware costs need numbers. Give --shape in place of --symbolic.")
    return options.hardware


def _save(result: EstimateResult, options: _Options) -> None:
    # The figures are drawn first, so that one which cannot be drawn leaves every file as it was.
    wanted = ((options.plot, result.figure), (options.plot_qubits, result.qubit_figure))
    figures = [(draw(), path) for path, draw in wanted if path is not None]
    if options.out is not None:
        suffix = check_output(options.out).suffix.lower()
        save_text(result.render(_FORMAT_OF_SUFFIX[suffix]), options.out)
    for figure, path in figures:
        save_figure(figure, path)
