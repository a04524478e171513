"""`graph`: a call graph with costs."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bloqs.errors import InputError
from estimates.tables import Table
from estimates.tasks import TASKS, Task
from qtsvd import _checks
from qtsvd._data.tensor import face_order_notes
from qtsvd._options.circuit import Measurement
from qtsvd._options.command import command
from qtsvd._options.costed import OneCircuitOrShape
from qtsvd._options.costing import Pricing
from qtsvd._options.declaration import Options, file_ending, option, switch, whole
from qtsvd._options.panels import OUTPUT
from qtsvd._options.parts import AnyTask, as_memory, as_task
from qtsvd._options.request import Request
from qtsvd._output.files import FIGURE_SUFFIXES, PathLike, check_output, replacing
from qtsvd._output.fontconfig import without_fontconfig_warnings
from qtsvd._output.origin import DataResult
from qtsvd._output.result import NOT_IN_JSON

if TYPE_CHECKING:
    from bloqs.core.sizes import Size

_SUFFIXES = (*FIGURE_SUFFIXES, ".dot")


@dataclass(frozen=True, eq=False, repr=False)
class GraphResult(DataResult):
    """A call graph or, if no bloq was named, the list of names. Jupyter shows the picture.

    Attributes:
        nodes: The name and the costs of one call of each bloq, root first.
        edges: For each caller and callee, their places in `nodes` and the number of calls.
        names: What can be drawn, with a line on each, if no bloq was named.
        definitions: What the short names in symbolic costs stand for.
        dot: The graph in the DOT language.
    """

    out: Path | None = None
    nodes: tuple[dict[str, Any], ...] = ()
    edges: tuple[dict[str, Any], ...] = ()
    names: dict[str, str] | None = None
    face_order: tuple[str, ...] | None = None
    dot: str | None = field(default=None, metadata=NOT_IN_JSON)
    definitions: "dict[str, Size] | None" = None

    def tables(self) -> list[Table]:
        if self.names is not None:
            return [Table("What graph can draw", ["Name", "What it is"], list(self.names.items()))]
        rows = [[node["name"], node["shown"]] for node in self.nodes]
        title = "Call graph" if self.out is None else f"Wrote {self.out}"
        notes = [*face_order_notes(self.face_order), *self.notes]
        notes += ["Give --out G.svg to draw it."] * (self.out is None)
        return [Table(title, ["Bloq", "One call"], rows, notes)]

    def picture(self, format: str = "svg") -> bytes:
        """The drawing, as svg, png, pdf or dot."""
        import pygraphviz

        _checks.choice("format", format, [suffix[1:] for suffix in _SUFFIXES])
        if self.dot is None:
            raise InputError("A list of names has no picture. Name a bloq.")
        if format == "dot":
            return self.dot.encode()
        arguments = "-Gdpi=130" if format == "png" else ""
        with without_fontconfig_warnings():
            return pygraphviz.AGraph(string=self.dot).draw(
                format=format, prog="dot", args=arguments
            )

    def _repr_html_(self) -> str:
        if self.dot is None:
            return super()._repr_html_()
        picture = self.picture().decode()
        return picture[picture.index("<svg") :]


def _name_or_task(_: str, value: object) -> str | Task:
    if isinstance(value, str):
        return value
    if isinstance(value, Task) or (isinstance(value, type) and issubclass(value, Task)):
        return as_task(value)
    raise InputError(
        "graph takes the name of a task or a component first, and then the data, as in "
        'graph("truncate", tensor).'
    )


@dataclass(frozen=True)
class _Subject(Options):
    bloq: AnyTask | None = option(
        "A task or a component. Without it, their names are listed. In Python, also a subclass "
        "of Task.",
        _name_or_task,
    )


@dataclass(frozen=True, kw_only=True)
class _Options(OneCircuitOrShape, Measurement, _Subject):
    out: PathLike | None = option(
        "Draw to this .svg, .png, .pdf or .dot file.", file_ending(*_SUFFIXES), metavar="PATH"
    )
    depth: int | None = option(
        "The levels to draw below the root. By default, down to lookups and adders.", whole(0)
    )
    cliffords: bool = switch("Also draw the parts that take no T gates.", panel=OUTPUT)


@command(_Options)
def graph(options: _Options) -> GraphResult:
    """Draw a call graph, with the cost of a call on each node and call counts on the edges.

    Without a file or a shape, it is symbolic.

    Args:
        method: The circuit: paper, qpe, kaiser or qsvt. A component takes its precision from
            it. The default is qsvt, or paper for what has a phase register.
    """
    if options.data is None and options.shape is None:
        options = replace(options, symbolic=True)
    name = options.bloq
    component = name if isinstance(name, str) and name not in TASKS else None
    if name is None or component is not None:  # sized as within a truncation
        request = Request.of(options, task="truncate", layers=None, ansatz=None)
    else:
        request = Request.of(options, task=name).with_default_method()
    memory, source = as_memory(options.memory, options.angle_bits), options.source(request)

    from qtsvd._commands.graph import drawing

    if name is None:
        return GraphResult(names=drawing.names())
    pricing, layers = Pricing.of(options), options.layers
    drawn = drawing.draw(
        component, source, request, memory, pricing, layers, options.depth, options.cliffords
    )
    path = None if options.out is None else check_output(options.out)
    result = GraphResult(path, **drawn)
    if path is not None:
        with replacing(path) as scratch:
            scratch.write_bytes(result.picture(path.suffix.lower()[1:]))
    return result
