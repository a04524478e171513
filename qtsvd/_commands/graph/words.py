"""The sentences above and below a drawing."""

import re
from collections.abc import Sequence

from estimates.call_graph import Node, share_text, size_text, t_shares
from estimates.circuit_diagram import CircuitDiagram
from qtsvd._data.tensor import shape_text
from qtsvd._planning.pricing import PricedOne

_SYMBOLS = {
    "m": "m, n and f are the bits of M, N and L",
    "z": "z is the bits of Z, the non-zeros",
    "d": "d is the abs bits",
    "e": "d + e is the phase bits",
    "p": "p is the phase bits",
    "D": "D is the degree",
    "R": "R is the rounds",
    "b": "b is the angle bits",
    "t": "t is the T gates of a rotation",
}
_MOST_NAMED = 7  # boxes, beyond which a sentence only counts them


def _joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _counted(count: object, noun: str) -> str:
    return f"{size_text(count)} {noun}{'s' * (count != 1)}"


def graph_answer(subject: str, nodes: list[Node], t_count: str) -> str:
    """`t_count` is the root's, as the drawing shows it."""
    root, shares = nodes[0], t_shares(nodes)
    if shares[0] is None:
        return f"{subject} takes {t_count.replace('≈', 'about', 1)} T gates."
    qubits = _counted(root.costs.logical_qubits, "qubit")
    answer = f"{subject} takes {_counted(root.costs.t_count, 'T gate')} on {qubits}."
    leaves = [(s or 0, n.label) for n, s in zip(nodes[1:], shares[1:], strict=True) if not n.edges]
    share, name = max(leaves, default=(0, ""))
    if share and root.costs.t_count:
        answer += f" The largest share of the T gates, {share_text(share)}, goes to {name}."
    return answer


def circuit_answer(subject: str, diagram: CircuitDiagram) -> str:
    steps = diagram.outline()
    if not steps:
        return f"{subject} has no gates at this size."
    if len(steps) > _MOST_NAMED:
        return f"{subject} makes {len(diagram.steps())} calls on {len(diagram.wires)} wires."
    return f"{subject} applies {', then '.join(steps)}."


def settings(one: PricedOne, memory: str, shown: str) -> list[str]:
    """What the circuit is built for. A symbol is explained only if it is in the text `shown`."""
    plan, costs = one.priced.plan, one.priced.costs
    choices: list[object] = [plan.method and f"method {plan.method_name}", f"memory {memory}"]
    choices += [plan.per_face and "a filter for each face", plan.shrink and "shrinkage"]
    if one.subject is None:
        choices += [plan.band and "a band K", plan.share and "S for tau over the norm"]
        tensor, known = "an M × N × L tensor", {symbol.name for symbol in one.names}
        used = set(re.findall(r"[A-Za-z]+", shown.replace("ᵖ", " p ")))
        used |= {"m"} if used & {"n", "f"} else set()
        meanings = [text for name, text in _SYMBOLS.items() if name in known & used]
        more = [f"Here {'; '.join(meanings)}."] * bool(meanings)
    else:
        tensor, more = f"a tensor of {shape_text(one.subject.shape)}", []
        choices += [
            f"eps {plan.eps:g}",
            one.priced.memory.follows_nonzeros and f"{one.subject.nonzeros:,} non-zeros",
            f"band {plan.band:.3g}" if plan.band else plan.delta and f"delta {plan.delta:.3g}",
            one.priced.budget.angle_bits and f"{one.priced.budget.angle_bits} angle bits",
            f"{costs.t_per_rotation} T gates a rotation",
        ]
    return [f"For {tensor}, with {_joined([str(each) for each in choices if each])}.", *more]


def graph_key(nodes: list[Node], samples: str | None) -> list[str]:
    """`samples` is the range on which symbolic costs were approximated."""
    key = ["Costs are for one call. ×k means k calls by the caller, inverses included."]
    if samples is not None:
        return [*key, f"≈ is within 10%, or as marked, on samples of {samples}."]
    return [*key, "A percentage is the share of all T gates that all its calls take."]
