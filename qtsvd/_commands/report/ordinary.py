"""The report on a tensor that has all its cells."""

from collections.abc import Callable
from functools import cache

from qtsvd._commands.report.page import Page, Section
from qtsvd._commands.report.runs import Runs
from qtsvd._commands.report.sections import (
    costs,
    diagrams,
    hardware,
    provenance,
    recommendations,
    scaling,
    spectrum,
    thresholds,
    truncation,
    verification,
)
from qtsvd._commands.report.ways import Ways
from qtsvd._commands.scaling.command import scaling as check_scaling
from qtsvd._output.progress import progress_bar


def page(runs: Runs, title: str, top: str | tuple[int, int] | None, progress: bool) -> Page:
    """The evidence is in the order of the questions that it answers."""
    study, ways, scaled = runs.study, Ways(runs.study), cache(check_scaling)
    checked = cache(lambda: verification.check(runs))
    steps: dict[str, Callable[[], Section | None]] = {
        "simulation": lambda: truncation.section(runs),
        "spectrum": lambda: spectrum.section(study),
        "recommendations": lambda: recommendations.section(runs, ways),
        "methods and memories": lambda: costs.methods_and_memories(study),
        "hardware": lambda: hardware.section(study),
        "cost by component": lambda: costs.by_component(study),
        "call graph": lambda: diagrams.section(study),
        "other filters": lambda: thresholds.section(ways),
        "fewer qubits": lambda: costs.qubits(study),
        "scaling": lambda: scaling.section(scaled()),
        "verification": lambda: verification.section(checked()),
        "versions": lambda: provenance.section(study, top),
    }
    sections = []
    with progress_bar("Report", len(steps), progress) as advance:
        for name, build in steps.items():
            advance(0, name)
            sections.append(build())
            advance()
    answers = [
        truncation.answer(runs),
        hardware.answer(study),
        costs.answer(ways),
        scaling.answer(scaled()),
        verification.answer(checked()),
    ]
    exhibits = diagrams.circuit(study.tensor, study.circuit), costs.key_figures(study)
    return Page(title, spectrum.subject(study), answers, exhibits, list(filter(None, sections)))
