"""Builds the circuit that `graph` names, and lays out its call graph."""

import inspect
from dataclasses import replace
from functools import cache, partial
from typing import Any

from qualtran import Bloq

from bloqs.catalogue import COMPONENTS, Setting
from bloqs.core.abbreviation import abbreviations_in
from bloqs.core.sizes import is_symbolic
from bloqs.errors import InputError
from bloqs.memories import Qrom
from estimates.approximation import Approximator
from estimates.call_graph import call_graph, figures, to_graphviz
from estimates.memory_choice import MemoryChoice
from estimates.methods import Paper, Qsvt
from estimates.orders import LeadingOrder
from estimates.symbolic import NONZERO_BITS, name_nonzeros
from estimates.tasks import TASKS, Variational
from qtsvd._data.tensor import shape_text, suggestion
from qtsvd._options.costing import Pricing
from qtsvd._options.request import Request
from qtsvd._options.sources import Source
from qtsvd._output.origin import origin
from qtsvd._planning.plans import DEFAULT_DELTA
from qtsvd._planning.pricing import PricedOne, price_one

# A component takes its sizes from a method that has them.
_PHASED, _POLYNOMIAL = Paper(), Qsvt()
_SYMBOLS = {
    "m": "m, n, f: the bits of M, N, L",
    "z": "z: the bits of Z, the non-zeros",
    "d": "d: abs bits",
    "e": "d + e: phase bits",
    "p": "p: phase bits",
    "D": "D: degree",
    "R": "R: rounds",
    "b": "b: angle bits",
    "t": "t: T gates of a rotation",
}


def names() -> dict[str, str]:
    setting = Setting.small(Qrom(3))
    docs = {name: inspect.getdoc(build(setting)) or "" for name, build in COMPONENTS.items()}
    tasks = {name: kind().summary for name, kind in TASKS.items()}
    return tasks | {name: " ".join(doc.split("\n\n")[0].split()) for name, doc in docs.items()}


def draw(
    name: str | None,
    source: Source,
    request: Request,
    memory: MemoryChoice,
    pricing: Pricing,
    layers: int | None,
    depth: int | None,
    cliffords: bool,
) -> dict[str, Any]:
    """The fields of a result, apart from `out`, for a component or else for the request's task."""
    if name is not None and name not in COMPONENTS:
        hint = suggestion(name, [*TASKS, *COMPONENTS])
        raise InputError(f"There is no bloq {name!r}. {hint} `qtsvd graph` lists them all.")
    if name is not None and request.method is None:
        if _is_variational(name):
            request = replace(request, task=Variational(), layers=layers)
        else:
            has_phases = request.phase_bits or request.abs_bits or _depends_on_phase_bits(name)
            request = replace(request, method=_PHASED if has_phases else _POLYNOMIAL)
    one = price_one(source, request, memory, pricing)
    bloq = one.priced.bloq if name is None else _component(name, one, layers)
    t_per_rotation, ancillas = one.priced.costs.t_per_rotation, one.priced.rotation_ancillas
    cost = cache(lambda each: one.meter.costs(each, t_per_rotation, ancillas))
    root = request.task.name if name is None else None
    nodes = call_graph(bloq, cost, name=root, depth=depth, cliffords=cliffords)
    order = approximate = definitions = None
    if source is None:
        sizes = [each for node in nodes for each in vars(node.costs).values()]
        if any(is_symbolic(each) and each.has(NONZERO_BITS) for each in sizes):
            name_nonzeros(one.names)  # a sparse component has them under any memory
        order = partial(LeadingOrder(one.names), abbreviated="bt")
        approximate = Approximator(one.names, request.is_per_face)
        named = one.names | one.definitions | abbreviations_in(sizes)
        definitions = {symbol.name: value for symbol, value in named.items()}
    place = {id(node): index for index, node in enumerate(nodes)}
    return {
        "nodes": tuple(
            {
                "name": node.name,
                **vars(node.costs),
                "shown": ", ".join(figures(node, order, approximate)),
            }
            for node in nodes
        ),
        "edges": tuple(
            {"caller": place[id(node)], "callee": place[id(callee)], "calls": calls}
            for node in nodes
            for callee, calls, _ in node.edges
        ),
        "definitions": definitions,
        **origin(source, one.notes),
        "dot": to_graphviz(
            nodes, _caption(one, memory.name, approximate), order, approximate
        ).to_string(),
    }


def _is_variational(name: str) -> bool:
    return type(COMPONENTS[name](Setting.symbolic())).__module__.startswith("bloqs.variational")


def _depends_on_phase_bits(name: str) -> bool:
    setting = Setting.symbolic()
    other = Setting(setting.encoding, 7, 5, setting.degree, setting.rounds, layers=setting.layers)
    return COMPONENTS[name](setting) != COMPONENTS[name](other)


def _component(name: str, one: PricedOne, layers: int | None) -> Bloq:
    """A size that the chosen method lacks comes from the method that has it."""
    plan, tensor, memory = one.priced[:3]
    delta = DEFAULT_DELTA if plan.delta is None else plan.delta
    unsized = replace(plan, phase_bits=None, abs_bits=None, delta=delta)
    unsized = replace(unsized, band=None, shrink=False, shrinkage=None, faces=None)
    phased = plan if plan.phase_bits else replace(unsized, method=_PHASED).sized(one.names)
    setting = Setting(
        plan.encoding(tensor, memory),
        phased.phase_bits,
        phased.abs_bits or phased.phase_bits,
        plan.degree or replace(unsized, method=_POLYNOMIAL).sized(one.names).degree,
        plan.rounds or 1,
        layers=layers or Variational.defaults["layers"],
    )
    return COMPONENTS[name](setting)


def _caption(one: PricedOne, memory: str, approximate: Approximator | None) -> list[str]:
    plan, costs = one.priced.plan, one.priced.costs
    choices: list[object] = [plan.method and f"method {plan.method_name}", f"memory {memory}"]
    choices += [plan.per_face and "a filter for each face", plan.shrink and "shrinkage"]
    if approximate is not None:
        known = {symbol.name for symbol in one.names}
        choices += [plan.band and "a band K", plan.share and "S: tau over the norm"]
        sizes = "; ".join(text for name, text in _SYMBOLS.items() if name in known)
        reading = ["A node gives the cost of one call, at the largest level of a tree."]
        reading += [f"≈ is within 10%, or as marked, on samples of {approximate.range}."]
    else:
        assert one.subject is not None
        choices = [shape_text(one.subject.shape), *choices, f"eps {plan.eps:g}"]
        choices += [
            one.priced.memory.follows_nonzeros and f"{one.subject.nonzeros:,} non-zeros",
            f"band {plan.band:.3g}" if plan.band else plan.delta and f"delta {plan.delta:.3g}",
        ]
        sizes = f"{one.priced.budget.angle_bits} angle bits, {costs.t_per_rotation} T per rotation"
        reading = ["A node gives the cost of one call. Darker ones hold more of the T-count."]
    inverses = "An edge counts the calls in one call, with inverses that take the same T gates."
    title = ", ".join(str(each) for each in choices if each)
    return [title, sizes, *reading, inverses]
