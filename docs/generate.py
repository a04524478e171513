"""Writes the pages of the manual that come from the code. A test holds them up to date."""

import sys
from pathlib import Path

import numpy as np
import pygraphviz
from qualtran.drawing import GraphvizCallGraph

import qtsvd
from bloqs import Encoding, Qroam, StoredTensor, Walk
from docs import _catalogue, _examples, _hardware, _reference

FOLDER = Path(__file__).parent
PAGES = {
    "bloqs.md": _catalogue.page,
    "hardware.md": _hardware.page,
    "reference.md": _reference.page,
}
MANUAL = [FOLDER.parent / "README.md", *sorted(FOLDER.glob("*.md"))]


def refresh(page: Path) -> None:
    text = PAGES[page.name]() if page.name in PAGES else page.read_text("utf-8")
    if "```output" in text:
        text = _examples.with_outputs(text)
    page.write_text(text, encoding="utf-8")


def draw_diagrams() -> None:
    qtsvd.graph("truncate", "flights", out=FOLDER / "call-graph.svg")
    qtsvd.graph("truncate", "flights", method="paper", out=FOLDER / "call-graph-paper.svg")
    for name in ("truncate", "walk", "k"):
        qtsvd.graph(name, circuit=True, out=FOLDER / f"circuit-{name}.svg")
    draw_with_qualtran()


def draw_with_qualtran() -> None:
    """What `show_call_graph` shows for the walk of composing.md, with no system Graphviz."""
    values = np.array([[[3, 1, 1], [1, 0, 2]], [[2, 2, 0], [0, 1, 1]]], float)
    walk = Walk(Encoding(StoredTensor.from_array(values), Qroam(angle_bits=12)))
    dot = GraphvizCallGraph.from_bloq(walk, max_depth=2).get_graph().to_string()
    pygraphviz.AGraph(string=dot).draw(FOLDER / "qualtran-walk.svg", prog="dot")


def main(names: list[str]) -> None:
    """With names, only those pages, and no pictures."""
    for page in MANUAL:
        if not names or page.name in [Path(name).name for name in names]:
            refresh(page)
    if not names:
        draw_diagrams()
        qtsvd.scaling(plot=FOLDER / "scaling.svg")


if __name__ == "__main__":
    main(sys.argv[1:])
