"""What each section of a report says, one a file."""

from collections.abc import Callable
from typing import NamedTuple

from qtsvd._commands.report.page import Section
from qtsvd._commands.report.runs import Runs
from qtsvd._commands.report.sections import (
    costs,
    hardware,
    provenance,
    recommendations,
    scaling,
    spectrum,
    thresholds,
    truncation,
)
from qtsvd._commands.report.study import Study
from qtsvd._commands.report.ways import Ways
from qtsvd._commands.verify import verification_summary
from qtsvd._data.precision import LIST_LENGTH


class Step(NamedTuple):
    name: str
    build: Callable[[], Section]


def steps(study: Study, runs: Runs, ways: Ways, top: str | tuple[int, int] | None) -> list[Step]:
    return [
        Step("spectrum", lambda: spectrum.section(study)),
        Step("truncation", lambda: truncation.section(runs)),
        Step("recommendations", lambda: recommendations.section(runs, ways)),
        Step("thresholds", lambda: thresholds.section(ways)),
        Step("methods and memories", lambda: costs.methods_and_memories(study)),
        Step("qubits", lambda: costs.qubits(study)),
        Step("cost by component", lambda: costs.by_component(study)),
        Step("call graph", lambda: costs.call_graph(study)),
        Step("scaling", lambda: scaling.section(study)),
        Step("hardware", lambda: hardware.section(study)),
        Step("versions", lambda: provenance.section(study, top)),
    ]


def summary(study: Study, runs: Runs, ways: Ways) -> dict[str, str]:
    works = [*spectrum.on_the_fallback(study), truncation.whether_it_works(runs)]
    if held := study.held:
        works.append(
            f"On held-out cells, precision at {LIST_LENGTH} is {held.precision:.3g}, against "
            f"{held.popularity_precision:.3g} for popularity alone."
        )
    circuit = {"method": study.headline_method, "memory": study.memory.given, **study.options}
    works.append(verification_summary(study.tensor, seed=study.seed, **circuit))
    cheaper = [
        *costs.on_the_methods(study),
        *thresholds.on_cheaper_ways(ways),
        *recommendations.on_a_cheaper_holdout(ways),
    ]
    return {
        "Does it work?": " ".join(works),
        "What does it cost?": hardware.what_it_costs(study),
        "Can it be done for less?": " ".join(cheaper),
    }
