"""`scaling`: do the paper's complexity claims hold?"""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bloqs.errors import InputError
from estimates.tables import Table
from qtsvd import _checks
from qtsvd._commands.estimate.tables import COST_NAMES
from qtsvd._options.circuit import WithoutGap
from qtsvd._options.command import Unchosen, command
from qtsvd._options.declaration import file_ending, option
from qtsvd._options.parts import (
    DENSE_MEMORIES,
    AnyMemory,
    AnyMethod,
    as_memories,
    as_method,
    as_methods,
)
from qtsvd._options.request import Request
from qtsvd._options.running import Printing, Progress
from qtsvd._output.files import FIGURE_SUFFIXES, PathLike, save_figure
from qtsvd._output.progress import progress_bar
from qtsvd._output.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from estimates.scaling import Finding

_PAPER = Unchosen("paper")
_SHORT_VERDICTS = {"holds up to logarithms": "holds*", "fails": "FAILS"}
_FOOTNOTE = "* Up to logarithms, which come from the precision of the angles."
_AXES = {
    "size": "LMN",
    "nonzeros": "Z",
    "delta": "1/δ",
    "band": "1/K",
    "share": "1/S",
    "eps": "1/ε",
}
_MEANINGS = {
    "nonzeros": "Z is the number of non-zeros. It is held fixed while LMN grows.",
    "band": "K is the band.",
    "share": "S is the threshold over the norm.",
}


@dataclass(frozen=True, eq=False, repr=False)
class ScalingResult(Result):
    """The paper's claims, checked.

    Attributes:
        rows: A finding for each method, memory, step and measure.
        summary: The verdict on the whole truncation, in sentences.
    """

    rows: "tuple[Finding, ...]"
    summary: tuple[str, ...]

    def _by_method(self) -> Iterator[tuple[str, list[Any]]]:
        for method, rows in itertools.groupby(self.rows, lambda row: row.method):
            yield method, list(rows)

    def tables(self) -> list[Table]:
        tables = []
        for method, rows in self._by_method():
            tables += [_steps(method, rows), _truncation(method, rows)]
        return [*tables, Table("Verdict", (), [[line] for line in self.summary])]

    def render(self, format: str = "table") -> str:
        """In the format table, md, csv or latex. CSV has one line for each finding."""
        if format != "csv":
            return super().render(format)
        plain = ["step", "claim", "method", "memory", "measure", "symbolic_form", "verdict"]
        axes = dict.fromkeys(name for row in self.rows for name in row.exponents)
        nested = list(itertools.product(["exponents", "log_exponents", "fitted_exponents"], axes))
        lines = [
            [getattr(row, name) for name in plain] + [getattr(row, n).get(x) for n, x in nested]
            for row in self.rows
        ]
        return Table("", plain + [f"{n[:-1]}_{axis}" for n, axis in nested], lines).to_csv()

    def figure(self) -> "Figure":
        """Log-log plots of the truncation's depth and T-count, with the fitted exponents."""
        from estimates.figures import COLOURS, MARKERS, new_figure

        shown = _variables(self.rows)
        panels = list(itertools.product(dict(self._by_method()), ("depth", "t_count"), shown))
        memories = list(dict.fromkeys(row.memory for row in self.rows))
        figure, all_axes = new_figure(len(panels) // len(shown), len(shown), size=(4, 3.1))
        for axes, (method, measure, variable) in zip(all_axes, panels, strict=True):
            for row in self.rows:
                is_shown = (row.step, row.method, row.measure) == ("Truncation", method, measure)
                if is_shown and variable in row.points:
                    style = memories.index(row.memory)
                    axes.loglog(
                        *zip(*((float(x), float(y)) for x, y in row.points[variable]), strict=True),
                        color=COLOURS[style % len(COLOURS)],
                        marker=MARKERS[style % len(MARKERS)],
                        markersize=4,
                        label=f"{row.memory}: slope {row.fitted_exponents[variable]:.2f}",
                    )
            axes.set(xlabel=_AXES[variable], ylabel=f"{COST_NAMES[measure]} of {method}")
            axes.legend(fontsize="small", frameon=False)
        return figure


def _variables(rows: Sequence[Any]) -> list[str]:
    """Those that people are shown. A filter that needs no gap has no delta."""
    found = {name for row in rows for name in row.exponents}
    return [name for name in _AXES if name in found and (name != "delta" or "share" not in found)]


def _gap(variables: Collection[str]) -> str:
    """What stands where the paper has delta."""
    return "K S" if "band" in variables else "S" if "share" in variables else "delta"


def _exponent(row: Any, name: str) -> str | None:
    if name not in row.exponents:
        return None
    return f"{row.exponents[name]:g} ({row.fitted_exponents[name]:.2f})"


def _steps(method: str, rows: list[Any]) -> Table:
    memories = list({row.memory: None for row in rows})
    verdicts: dict[tuple[str, str, str], list[str]] = {}
    for row in rows:
        if row.measure in ("depth", "t_count"):
            cells = verdicts.setdefault((row.step, row.claim, COST_NAMES[row.measure]), [])
            cells.append(_SHORT_VERDICTS.get(row.verdict, row.verdict))
    notes = [
        _FOOTNOTE,
        "The paper makes its claims for depth. JSON and CSV have every measure and exponent.",
    ]
    lines = [[*names, *cells] for names, cells in verdicts.items()]
    return Table(f"Each step of method {method}", ["Step", "Claim", "", *memories], lines, notes)


def _truncation(method: str, rows: list[Any]) -> Table:
    from estimates.scaling import VARIABLES
    from estimates.typeset import typeset

    shown = _variables(rows)
    whole = [row for row in rows if row.step == "Truncation"]
    lines = [
        [
            row.memory,
            COST_NAMES[row.measure],
            typeset(row.short_form, order=True),
            *(_exponent(row, name) for name in shown),
            _SHORT_VERDICTS.get(row.verdict, row.verdict),
        ]
        for row in whole
    ]
    headers = [
        "Memory",
        "Measure",
        "Symbolic form",
        *(VARIABLES[name] for name in shown),
        "Verdict",
    ]
    notes = [
        "Each exponent is a limit of the symbolic form. The fit to concrete counts is in brackets.",
        _FOOTNOTE,
        f"b is the angle bits, about log(log(LMN)/({_gap(shown)} eps)).",
        *(_MEANINGS[name] for name in shown if name in _MEANINGS),
    ]
    return Table(f"Truncation by method {method}, against {whole[0].claim}", headers, lines, notes)


def _summary(rows: Sequence[Any]) -> Iterator[str]:
    whole = [row for row in rows if row.step == "Truncation"]
    if "share" in whole[0].exponents:
        yield (
            "The paper has no such filter, so it is held to the paper's bound with "
            f"{_gap(whole[0].exponents)} in place of delta."
        )
    for method, measure in {(row.method, row.measure): None for row in whole}:
        memories: dict[str, list[str]] = {}
        for row in whole:
            if (row.method, row.measure) == (method, measure):
                why = "" if row.holds else f" ({row.reason[0].lower()}{row.reason[1:-1]})"
                memories.setdefault(f"{row.verdict} with {{}}{why}", []).append(row.memory)
        parts = (text.format(_checks.listed(names, "and")) for text, names in memories.items())
        yield f"{COST_NAMES[measure]} of {method}: the claim {'; '.join(parts)}."
    for row in whole:
        if row.measure == "t_count" and row.exponents.keys() & _MEANINGS:
            yield _growth(row)


def _growth(row: Any) -> str:
    from estimates.scaling import VARIABLES

    powers, logarithms, absent = [], [], []
    for name in (each for each in _AXES if each in row.exponents):
        power, variable = row.exponents[name], VARIABLES[name]
        if power:
            base = variable if name == "nonzeros" else f"({variable})"
            powers.append(variable if power == 1 else f"{base}^{power:g}")
        elif any(count != row.points[name][0][1] for _, count in row.points[name]):
            logarithms.append(variable)
        else:
            absent.append(name)
    text = f"The T-count of {row.method} with {row.memory} grows as {_checks.listed(powers, 'and')}"
    if logarithms:
        text += f", and only by logarithms with {_checks.listed(logarithms, 'and')}"
    return f"{text}. It has no {_checks.listed(absent, 'or')} in it." if absent else f"{text}."


def _method_unless_unchosen(_: str, value: object) -> object:
    return value if value is _PAPER else as_method(value)


@dataclass(frozen=True, kw_only=True)
class _Options(WithoutGap, Printing, Progress):
    method: AnyMethod | Sequence[AnyMethod] = option(
        "paper, qpe, kaiser or qsvt. It may be repeated. The default is paper, or qsvt with "
        "--band or --shrink.",
        _method_unless_unchosen,
        default=_PAPER,
    )
    memory: AnyMemory | Sequence[AnyMemory] | None = None
    plot: PathLike | None = option(
        "Draw the log-log plots to this .svg, .png or .pdf file.", file_ending(*FIGURE_SUFFIXES)
    )


@command(_Options)
def scaling(options: _Options) -> ScalingResult:
    """Check the paper's complexity claims, by symbolic limits and by fitted exponents.

    Args:
        memory: oracle, qrom, qroam, qram or sparse. It may be repeated. The default is the first
            four.
        band: Check the filter that assumes no gap, with this band K wherever K is held fixed.
        shrink: Check shrinkage in place of the truncation.
        tau_share: With --band or --shrink, the threshold's share S of the norm wherever S is held
            fixed. The default is 2^-10.
    """
    needs_no_gap = options.band is not None or options.shrink
    chosen = [each for each in _checks.several(options.method) if each is not _PAPER]
    methods = as_methods(chosen or ("qsvt" if needs_no_gap else "paper"))
    for method in methods:
        Request.of(options, task="truncate", method=method)  # refuses one with no such filter
    if options.tau_share is not None and not needs_no_gap:
        raise InputError(
            "A cut at a gap costs the same at any threshold, so --tau-share needs --band or "
            "--shrink."
        )
    memories = as_memories(options.memory or DENSE_MEMORIES)
    gap = "K S" if options.band else "S" if options.shrink else "delta"

    from estimates.claims import paper_claims
    from estimates.scaling import check

    rows: list[Finding] = []
    with progress_bar("Checking", len(methods) * len(memories), options.progress) as advance:
        for method, memory in itertools.product(methods, memories):
            rows += check(
                paper_claims(method, gap),
                method,
                memory,
                band=options.band,
                shrink=options.shrink,
                share=options.tau_share,
            )
            advance()
    result = ScalingResult(tuple(rows), tuple(_summary(rows)))
    if options.plot is not None:
        save_figure(result.figure(), options.plot)
    return result
