"""`estimate`: what does it cost?"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bloqs.core.transforms import checked_transform
from bloqs.errors import InputError
from estimates.physical import Hardware
from estimates.tables import FORMATS
from qtsvd import _checks
from qtsvd._commands.estimate.result import EstimateResult
from qtsvd._options.docs import documented
from qtsvd._options.parts import (
    AnyMemory,
    AnyMethod,
    as_memories,
    as_methods,
)
from qtsvd._options.request import Pricing, Request, Sampling
from qtsvd._options.sources import cost_sources
from qtsvd._output.files import FIGURE_SUFFIXES, PathLike, check_output, save_figure, save_text
from qtsvd._output.origin import origin

_FORMAT_OF_SUFFIX = {".md": "md", ".csv": "csv", ".tex": "latex", ".json": "json", ".txt": "table"}


@documented
def estimate(
    data: object = None,
    *,
    shape: str | Sequence[str] | Sequence[int] | None = None,
    symbolic: bool = False,
    nonzeros: int | None = None,
    task: str = "truncate",
    method: AnyMethod | Sequence[AnyMethod] | None = None,
    memory: AnyMemory | Sequence[AnyMemory] = "qroam",
    eps: float | Sequence[float] | None = None,
    delta: float | Sequence[float] | None = None,
    tau: float | None = None,
    keep_energy: float | None = None,
    tau_share: float | None = None,
    band: float | None = None,
    shrink: bool = False,
    per_face: bool = False,
    row: str | int | None = None,
    exclude_known: bool = False,
    phase_bits: int | None = None,
    abs_bits: int | None = None,
    angle_bits: int | None = None,
    transform: str | np.ndarray = "fourier",
    entries: str | None = None,
    amplify: bool = False,
    success_probability: float | None = None,
    max_qubits: int | None = None,
    synthesis: str = "ross-selinger",
    layers: int | None = None,
    ansatz: str | None = None,
    rank: int | None = None,
    precision: float | None = None,
    top: str | tuple[int, int] | None = None,
    physical: bool = False,
    estimator: str = Hardware.estimator,
    physical_error: float = Hardware.physical_error,
    cycle_time_us: float = Hardware.cycle_time_us,
    reaction_time_us: float = Hardware.reaction_time_us,
    failure_budget: float = Hardware.failure_budget,
    factories: int | None = None,
    plot: PathLike | None = None,
    plot_qubits: PathLike | None = None,
    details: bool = False,
    format: str = "table",
    out: PathLike | None = None,
) -> EstimateResult:
    """Cost a circuit from a file, a shape or symbols: T-count, depth and qubits.

    There is a row for each combination of shape, delta, eps, memory and method, which may all be
    repeated.

    Args:
        method: paper, qpe, kaiser or qsvt. Without it, all are compared.
        delta: The gap in theta around the threshold, in radians. The default is measured from
            the data, or 0.01 for a shape.
        rank: Keep this many singular values in every face. Implies --per-face. For task
            variational, the values sought on each face, and the default is 1.
        exclude_known: For task recommend, count the attempts that one cell with no value takes.
        precision: For task variational, the standard deviation to which the shots measure the
            captured share of the energy. The default is eps.
        physical: Add code distance, physical qubits and run time on a surface code.
        plot: Draw physical qubits against run time to this .svg, .png or .pdf file.
        plot_qubits: Draw the T-count against the logical qubits, as --max-qubits trades them, to
            this .svg, .png or .pdf file.
        details: Add the error budget and the T-count by component to any table. With
            --symbolic, add the exact formulas.
        format: How the command prints: table, md, csv, latex or json.
        out: Write the table to this .md, .csv, .tex, .json or .txt file.
    """
    base = Request(
        task,
        tau=tau,
        keep_energy=keep_energy,
        tau_share=tau_share,
        rank=rank,
        band=band,
        shrink=shrink,
        per_face=per_face,
        phase_bits=phase_bits,
        abs_bits=abs_bits,
        angle_bits=angle_bits,
        transform=checked_transform(transform),
        amplify=amplify,
        success_probability=success_probability,
        row=row,
        exclude_known=exclude_known,
        layers=layers,
        ansatz=ansatz,
    )
    methods = as_methods(method) or base.methods
    deltas, accuracies = (_checks.several(each) or [None] for each in (delta, eps))
    grid = itertools.product(deltas, accuracies, methods)
    requests = [replace(base, delta=d, eps=e, method=m) for d, e, m in grid]
    memories = as_memories(memory, angle_bits) or as_memories("qroam")
    pricing = Pricing(entries, synthesis, max_qubits, nonzeros)
    sampling = _sampling(requests[0], precision)
    assumed = Hardware(
        physical_error, cycle_time_us, reaction_time_us, failure_budget, factories, estimator
    )
    hardware = assumed if physical or plot is not None or assumed != Hardware() else None
    if symbolic and hardware is not None:
        raise InputError("Hardware costs need numbers. Give --shape in place of --symbolic.")
    _checks.choice("format", format, (*FORMATS, "json"))
    plots = [
        check_output(each, *FIGURE_SUFFIXES) for each in (plot, plot_qubits) if each is not None
    ]
    if len({each.resolve() for each in plots}) < len(plots):
        raise InputError("--plot and --plot-qubits name the same file. Give each its own.")
    suffix = None if out is None else check_output(out, *_FORMAT_OF_SUFFIX).suffix.lower()
    sources = cost_sources(data, top, _checks.shapes(shape), symbolic, requests, pricing)

    from qtsvd._commands.estimate.estimator import Estimator

    rows, notes = Estimator(memories, pricing, sampling, hardware).run(sources, requests)
    result = EstimateResult(
        tuple(rows), hardware, _details=bool(details), **origin(sources[0], notes)
    )
    figure = None if plot is None else result.figure()
    qubit_figure = None if plot_qubits is None else result.qubit_figure()
    if out is not None and suffix is not None:
        save_text(result.render(_FORMAT_OF_SUFFIX[suffix]), out)
    if plot is not None:
        save_figure(figure, plot)
    if plot_qubits is not None:
        save_figure(qubit_figure, plot_qubits)
    return result


def _sampling(request: Request, precision: float | None) -> Sampling | None:
    if request.task == "variational":
        default = request.eps or _checks.DEFAULT_EPS
        precision = _checks.between("precision", default if precision is None else precision, 0, 1)
        return Sampling(request.rank or 1, precision)
    if precision is not None:
        raise InputError("--precision is for --task variational.")
    return None
