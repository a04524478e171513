import re
import shlex
from pathlib import Path

import pytest

import qtsvd
from docs.generate import FOLDER, PAGES
from qtsvd._output.units import duration
from tests.qtsvd.commands.test_symbolic import symbolic_result

ROOT = Path(__file__).parent.parent
MARKDOWN = [ROOT / "README.md", *FOLDER.glob("*.md"), *(ROOT / "papers").glob("*.md")]


@pytest.mark.parametrize(
    "name", ["tutorial", "cost-model", "symbolic", "sparse", "architecture", "composing", "bloqs"]
)
def test_the_code_on_a_page_runs(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    page = (FOLDER / f"{name}.md").read_text("utf-8")
    blocks = re.findall(r"```(python|sh)\n(.*?)```", page, re.DOTALL)
    assert blocks
    names = {"__name__": __name__}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        else:
            assert {cli(*shlex.split(line)[1:]).code for line in code.splitlines()} == {0}


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_up_to_date(name):
    assert (FOLDER / name).read_text("utf-8") == PAGES[name](), "run make docs"


def test_the_readmes_figures_are_current():
    readme = (ROOT / "README.md").read_text("utf-8")
    result = qtsvd.estimate(shape="1024x1024x64", delta=0.01, eps=0.001, physical=True)
    for row in result.rows:
        counts = (row.walk_calls, row.t_count, row.t_depth, row.logical_qubits)
        figures = [*(f"{count:,}" for count in counts), duration(row.physical.run_time_seconds)]
        assert f"| `{row.method}` | {' | '.join(figures)} |" in readme
    ratios = re.findall(r"([\d,.]+) times fewer", readme)
    assert len(ratios) == 2 and all(f" {each} times" in result.render("md") for each in ratios)
    (flights,) = qtsvd.estimate(qtsvd.flights(), method="qsvt").rows
    assert f"{flights.t_count:,}" in (FOLDER / "call-graph.svg").read_text("utf-8")
    (block,) = qtsvd.estimate(task="block-encoding", shape="4096x4096x1").rows
    claim = f"{block.t_count:,} T gates on {block.logical_qubits:,} qubits"
    assert claim in (FOLDER / "cost-model.md").read_text("utf-8")


@pytest.mark.parametrize("memory", ["oracle", "qrom", "qroam", "qram"])
def test_the_short_formulas_are_current(memory):
    printed = symbolic_result(method="qsvt", memory=memory).render()
    formula, error = re.search(r"T-count +(.+?) +(\d+%)", printed).groups()
    assert f"| `{memory}` | `{formula}` | {error} |" in (FOLDER / "symbolic.md").read_text("utf-8")


@pytest.mark.parametrize("page", MARKDOWN, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
