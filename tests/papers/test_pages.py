import re
from pathlib import Path

import pytest

import papers

FOLDER = Path(papers.__file__).parent
ERRATA = (FOLDER / "errata.md").read_text(encoding="utf-8")
TEST_LINK = re.compile(r"\[`(\w+\.py)::(test_\w+)`\]\((\S+?)\)")


def names_in(path):
    return set(re.findall(r"^def (test_\w+)", path.read_text(encoding="utf-8"), re.MULTILINE))


def test_every_point_names_tests_that_exist():
    points = re.split(r"^## \d+\. ", ERRATA, flags=re.MULTILINE)[1:]
    assert len(points) == 12
    for point in points:
        links = TEST_LINK.findall(point)
        assert links
        assert len(links) == point.count("::")
        for file, name, target in links:
            assert Path(target).name == file
            assert name in names_in(FOLDER / target)


def test_every_errata_test_is_on_the_page():
    named = {name for _, name, _ in TEST_LINK.findall(ERRATA)}
    assert names_in(Path(__file__).with_name("test_errata.py")) <= named


@pytest.mark.parametrize("page", ["README.md", "errata.md"])
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", (FOLDER / page).read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (FOLDER / target).exists()] == []


def test_the_readme_shows_every_figure():
    page = (FOLDER / "README.md").read_text(encoding="utf-8")
    shown = set(re.findall(r"!\[.*?\]\(figures/(\S+?)\)", page))
    assert shown == {path.name for path in (FOLDER / "figures").glob("*.png")}
