"""Drawings made of characters: a call graph as a tree, and a circuit diagram."""

import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rich.text import Text

from estimates.tables import Table

_WIDEST = 120  # in a pipe too, since a drawing that an editor wraps is lost
_ASCII = str.maketrans("─┄│┆┌┐└┘├┤┬┴┼●□⊕⟨⟩…×†·≈\N{MINUS SIGN}", "-.|:++++||+++@#X<>~x^*~-")
_COLUMNS = {"t_count": "T-count", "t_share": "Share", "depth": "Depth", "logical_qubits": "Qubits"}


@dataclass(frozen=True)
class Drawn(Table):
    """A table that a terminal shows as the text that `draw` makes for its width."""

    draw: Callable[[int], str] = field(kw_only=True)

    def __rich_console__(self, console: Any, options: Any) -> Iterator[Any]:
        drawing = self.draw(min(options.max_width, _WIDEST))
        if not "┆".encode(getattr(sys.stdout, "encoding", None) or "utf-8", "ignore"):
            drawing = drawing.translate(_ASCII)
        yield from (Text(self.answer), Text(), Text(self.title, style="bold"))
        yield from (Text(drawing, overflow="fold"), Text())
        yield from (Text(_printable(note), style="dim") for note in self.notes)


def _printable(note: str) -> str:
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in note)


def _branches(
    nodes: Sequence[Mapping[str, Any]], edges: Sequence[Mapping[str, Any]]
) -> Iterator[tuple[str, str, Mapping[str, Any] | None]]:
    """Each line's head, the rules that go on beneath it, and its node unless that came before."""
    seen = set()

    def below(place: int, head: str, rules: str) -> Iterator[tuple[str, str, Any]]:
        if place in seen:
            yield head, rules, None
            return
        seen.add(place)
        calls = [edge for edge in edges if edge["caller"] == place]
        yield head, rules + ("│ " if calls else "  "), nodes[place]
        for edge in calls:
            fork, rule = ("└ ", "  ") if edge is calls[-1] else ("├ ", "│ ")
            name = f"{nodes[edge['callee']]['label']} {edge['shown']}".rstrip()
            yield from below(edge["callee"], rules + fork + name, rules + rule)

    return below(0, nodes[0]["label"], "")


def tree(nodes: Sequence[Mapping[str, Any]], edges: Sequence[Mapping[str, Any]], width: int) -> str:
    """Numbers stand in columns, and formulas beneath their names."""
    from estimates.call_graph import share_text, size_text

    branches = list(_branches(nodes, edges))
    if nodes[0]["t_share"] is None:
        lines = []
        for head, rules, node in branches:
            lines.append(head if node else f"{head}, as above")
            indents = {"initial_indent": rules + " ", "subsequent_indent": rules + "   "}
            lines += textwrap.wrap(node["shown"], width, **indents) if node else []  # type: ignore[arg-type]
        return "\n".join(lines)

    rows = [["", *_COLUMNS.values()]]
    for head, _, node in branches:
        if node is None:
            rows.append([head, "as above", "", "", ""])
            continue
        cells = {
            key: (share_text if key == "t_share" else size_text)(node[key]) for key in _COLUMNS
        }
        if node["is_portion"]:
            cells["logical_qubits"] = ""
        largest = f" (largest of {node['sizes']})" * (node["sizes"] != 1)
        rows.append([head + largest, *cells.values()])
    first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([head.ljust(first), *map(str.rjust, cells, rest)]).rstrip()
        for head, *cells in rows
    )
