import csv
import re
from functools import partial
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import qtsvd
from estimates.memory_choice import MemoryChoice
from estimates.physical import Hardware
from qtsvd._commands.report import sections
from qtsvd._commands.report.page import Sheet
from qtsvd._commands.report.runs import Runs
from qtsvd._commands.report.sections import recommendations, spectrum, thresholds, truncation
from qtsvd._commands.report.study import Study
from qtsvd._commands.report.ways import Ways
from qtsvd._options.request import Request

HOSTILE = ("<b>bold</b>", "=1+1", "$x_1^{$", "a&b%")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def study_of(tensor, **options):
    tensor = tensor if isinstance(tensor, qtsvd.Tensor) else qtsvd.Tensor(tensor)
    return Study(tensor, Request("recommend", **options), MemoryChoice("qroam"), Hardware())


def text_of(section):
    return " ".join(part for part in section.parts if isinstance(part, str))


def tables_of(section):
    return {part.name: part.table for part in section.parts if isinstance(part, Sheet)}


def lines_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.fixture
def no_simulation(monkeypatch):
    monkeypatch.setattr("qtsvd._commands.report.runs._QUICK_QUBITS", 0)


def test_the_page_is_self_contained_and_labels_stay_text(tmp_path, monkeypatch):
    # These two have their own tests; one memory each keeps this one quick.
    monkeypatch.setattr(sections.scaling, "scaling", partial(qtsvd.scaling, memory="oracle"))
    monkeypatch.setattr(
        sections.hardware,
        "crossover",
        lambda data, memory, **options: qtsvd.crossover(data, memory="qram", **options),
    )
    values = np.random.default_rng(0).random((4, 4, 2)) + np.eye(4)[:, :, None]
    values[:, 0, 0] = 0
    tensor = qtsvd.Tensor(values, HOSTILE, HOSTILE, HOSTILE[:2], HOSTILE[:3])
    result = qtsvd.report(tensor, out=tmp_path, title="<script>1</script>", row="=1+1")
    page = Page(result.index.read_text("utf-8"))
    assert not page.tags & {"b", "script"}
    assert all(label in page.text for label in (*HOSTILE, "<script>1</script>"))
    assert "simulated in Cirq" in page.text
    assert "The costed gates agree with the data" in result.summary["Does it work?"]
    assert all(re.match("data:|#", link) or link in result.files for link in page.links)
    assert {path.name for path in tmp_path.iterdir()} == {"index.html", *result.files}
    for name in result.files:
        text = (tmp_path / name).read_text("utf-8")
        if name.endswith(".csv"):
            assert not [
                cell for row in csv.reader(text.splitlines()) for cell in row if cell[:1] == "="
            ]
        elif name.endswith(".svg"):
            assert not [
                node for node in ElementTree.fromstring(text).iter() if node.tag.endswith("}b")
            ]
        else:
            assert "<b>" not in text

    expected = qtsvd.estimate(tensor, memory=["oracle", "qrom", "qroam", "qram"]).rows
    resources = lines_of(tmp_path / "resources.csv")
    assert [int(line["t_count"]) for line in resources] == [row.t_count for row in expected]

    paper, _, kaiser, qsvt = (row for row in expected if row.memory == "qroam")
    cheaper = result.summary["Can it be done for less?"]
    ratios = [float(each.replace(",", "")) for each in re.findall(r"([\d,.]+) times", cheaper)]
    counts = kaiser.t_count, paper.like_for_like_t_count
    assert ratios == pytest.approx([count / qsvt.t_count for count in counts], rel=0.02)
    assert re.search("qsvt is the cheapest.* same accuracy, kaiser.* as published", cheaper)

    fewest = next(line for line in lines_of(tmp_path / "qubits.csv") if line["method"] == "qsvt")
    (limited,) = qtsvd.estimate(
        tensor, method="qsvt", max_qubits=int(fewest["logical_qubits"])
    ).rows
    assert int(fewest["t_count"]) == limited.t_count >= qsvt.t_count

    # The race is of this data, so its T gates are those of the table of resources.
    raced = lines_of(tmp_path / "run-times.csv")[0]
    assert int(raced["T gates a sample"]) == pytest.approx(expected[-1].expected_t_count, abs=4)

    output = qtsvd.truncate(tensor, engine="analytic").tensor
    exact = qtsvd.classical_truncate(tensor, tau=result.tau)
    apart = output / np.linalg.norm(output) - exact / np.linalg.norm(exact)
    assert result.state_error == pytest.approx(np.linalg.norm(apart), abs=1e-9)


@pytest.mark.parametrize("shape", [(40, 300, 3), (2, 2, 3000)])
def test_a_large_tensor_is_predicted_and_a_crop_is_simulated(shape, monkeypatch):
    monkeypatch.setattr("qtsvd._commands.report.runs._QUICK_SECONDS", 0.3)
    monkeypatch.setattr("qtsvd._commands.report.study._QUICK_DEGREE", 100)
    study = study_of(np.random.default_rng(0).normal(size=shape) * (1 + 1j), band=0.3)
    runs = Runs(study)
    section = truncation.section(runs)
    assert re.search("Simulated in Cirq .* crop .* closed form of qpe predicts", text_of(section))
    hows = [(row[0].split(",")[0], row[2]) for row in tables_of(section)["truncation"].rows]
    assert hows == [("crop", "simulated in Cirq"), ("whole", "predicted")]
    assert "predicted from a classical SVD" in text_of(recommendations.section(runs, Ways(study)))


def test_flights_have_their_columns_named_and_one_advice_for_every_weekday(no_simulation):
    study = study_of(qtsvd.flights(), row="B6")
    assert re.search("'carrier'.*'dest'.*'weekday'.*'flights'", text_of(spectrum.section(study)))
    section = recommendations.section(Runs(study), Ways(study))
    assert re.search("All 6 kept .* face 0.* every weekday gets the same", text_of(section))
    exact = qtsvd.classical_truncate(study.tensor, tau=study.target.tau)
    assert np.ptp(exact, axis=2).max() < 1e-9

    *_, value, sign = tables_of(section)["recommendations-new"].rows[0]
    row = study.tensor.row_index("B6")
    unknown = exact[row][~study.tensor.known[row]]
    assert (value, sign) == (pytest.approx(unknown.min(), rel=0.02), "negative")
    assert not list(recommendations.on_one_face(study_of(qtsvd.flights(), tau=300).target))


@pytest.mark.parametrize(
    ("options", "filters"),
    [
        ({}, [{}, {"band": 1 / 3}, {"per_face": True}]),
        ({"shrink": True}, [{"shrink": True}, {"shrink": True, "per_face": True}]),
        ({"rank": 1, "transform": "dct"}, [{}, {"band": 1 / 3}]),
    ],
)
def test_the_plotted_walk_calls_are_those_of_an_estimate(options, filters):
    values = np.random.default_rng(1).random((3, 3, 2))
    ways = Ways(study_of(values, **options))
    cut = "rank" if "rank" in options else "tau"
    for curve, more in zip(ways.curves, filters, strict=True):
        place, calls = list(curve.calls.items())[1]
        more = options | more | {cut: int(place) if cut == "rank" else place}
        (row,) = qtsvd.estimate(values, method="qsvt", memory="oracle", **more).rows
        assert calls == row.walk_calls > 0

    text = text_of(thresholds.section(ways))
    (by_face,) = qtsvd.estimate(values, method="qsvt", per_face=True, **options).rows
    assert f"each face takes {by_face.t_count:,} T gates" in text
    assert "assumes a classical transform before loading" in text
    assert ("The paper's walk cannot" in text) == (cut == "rank")


def test_sparse_ratings_get_a_held_out_precision_which_holdout_then_uses(no_simulation):
    rng = np.random.default_rng(0)
    tastes = np.eye(3)[rng.integers(3, size=90)] @ np.eye(3)[:, rng.integers(3, size=120)]
    values = (rng.random(tastes.shape) < 0.3 * tastes)[:, :, None] * 1.0
    expected = qtsvd.recommend(values, row=0, holdout=0.2, engine="analytic")
    study = study_of(values, band=1 / 3)
    ways = Ways(study)
    section = recommendations.section(Runs(study), ways)
    assert f"{expected.precision:.3g}, against {expected.popularity_precision:.3g}" in text_of(
        section
    )
    assert f"--holdout 0.2 does, and takes {expected.walk_calls} walk calls" in text_of(section)
    assert expected.precision in [line[1] for line in tables_of(section)["holdout"].rows]
    assert study.target.tau < study_of(values, holdout=0.2).target.tau == expected.tau


def test_a_gap_too_narrow_to_design_for_gives_way_to_a_band():
    values = np.diag([1, 0.4, 0.4 - 1e-6])
    with pytest.warns(qtsvd.QtsvdWarning, match="band of 1/3"):
        study = study_of(values, keep_energy=0.8)
    assert "uses a band of 1/3" in text_of(spectrum.section(study))
    (at_gap,) = qtsvd.estimate(values, keep_energy=0.8, method="qsvt").rows
    assert list(thresholds.on_cheaper_ways(Ways(study))) == [
        f"A cut at the narrow gap would take {at_gap.t_count:,} T gates."
    ]
