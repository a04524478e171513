import ast
import re

import nbformat
import pytest

from papers.walkthrough import WALKTHROUGH, executed

STORED = nbformat.read(WALKTHROUGH, as_version=4)
NUMBER = re.compile(r"\d+(?:\.\d*)?")


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def printed(cell):
    """The words and the numbers of its text. A picture counts as one word."""
    text = " ".join(
        "picture"
        if "image/png" in each.get("data", ())
        else each.get("text") or each.data["text/plain"]
        for each in cell.outputs
    )
    return re.findall(r"[^\W\d]+", text), [float(each) for each in NUMBER.findall(text)]


def test_the_notebook_runs_and_prints_what_it_shows():
    fresh = executed(WALKTHROUGH)
    for old, new in zip(cells(STORED, "code"), cells(fresh, "code"), strict=True):
        (old_words, old_numbers), (words, numbers) = printed(old), printed(new)
        advice = f"run python -m papers.walkthrough, for the cell:\n{old.source}"
        assert old_words == words, advice
        assert old_numbers == pytest.approx(numbers, rel=1e-6, abs=1.1e-3), advice


def test_it_is_stored_small_and_clean_with_pictures_that_github_shows():
    code = cells(STORED, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [each for cell in code for each in cell.outputs]
    assert all(each.get("name", "stdout") == "stdout" for each in outputs)
    kinds = {kind for each in outputs for kind in each.get("data", ())}
    assert kinds == {"text/plain", "text/html", "image/png"}
    assert WALKTHROUGH.stat().st_size < 600_000


def test_it_uses_public_names_alone():
    source = "\n".join(re.sub(r"(?m)^%.*", "", cell.source) for cell in cells(STORED, "code"))
    nodes = list(ast.walk(ast.parse(source)))
    names = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [node.name for node in nodes if isinstance(node, ast.alias)]
    assert "QtSVE" in names
    assert [name for name in names if re.search(r"(^|\.)_", name)] == []


def test_its_links_lead_to_headings():
    prose = "\n".join(cell.source for cell in cells(STORED, "markdown"))
    links = re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", prose)
    assert links
    for path, anchor in links:
        headings = re.findall(r"(?m)^#+ (.*)", (WALKTHROUGH.parent / path).read_text("utf-8"))
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert anchor in ["", *anchors], path
