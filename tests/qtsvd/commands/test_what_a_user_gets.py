"""The normalised state, the signs of recommendations, and the attempts that a new cell takes."""

import numpy as np
import pytest

import qtsvd
from tests.bloqs.dense import truncated

RATINGS = np.array([[5, 4, 0, 0], [4, 0, 0, 1], [0, 5, 4, 0], [0, 1, 5, 4], [1, 0, 0, 5.0]])


def unit(values):
    return values / np.linalg.norm(values)


@pytest.mark.parametrize("engine", ["cirq", "analytic"])
def test_state_error_is_the_distance_between_unit_states(check_tensor, engine):
    options = {"tau": 7.4, "eps": 0.1, "engine": engine}
    result, classical = qtsvd.truncate(check_tensor, **options), truncated(check_tensor, 7.4)
    distance = np.linalg.norm(unit(result.tensor) - unit(classical))
    assert result.state_error == pytest.approx(distance, abs=1e-9)
    distance = np.linalg.norm(unit(result.tensor[2]) - unit(classical[2]))
    assert qtsvd.recommend(check_tensor, row=2, **options).state_error == pytest.approx(distance)


def test_a_state_far_off_is_noted_with_an_eps_that_mends_it():
    values = np.diag([1.5, *np.linspace(1, 0.2, 300)])
    options = {"tau": 1.25, "engine": "analytic"}
    result = qtsvd.truncate(values, eps=0.05, **options)
    assert result.error <= 0.05 < result.state_error / 2
    (note,) = (each for each in result.notes if "well above eps" in each)
    eps = float(note.rpartition("--eps ")[2].rstrip("."))
    assert qtsvd.truncate(values, eps=eps, **options).state_error <= 0.05


@pytest.mark.parametrize("engine", ["cirq", "analytic"])
def test_recommendations_show_their_signs(engine):
    result = qtsvd.recommend(RATINGS, row=0, tau=6, eps=1e-4, exclude_known=True, engine=engine)
    classical = truncated(RATINGS[..., None], 6)[0, :, 0].real
    columns = [column for column, _ in result.recommendations]
    np.testing.assert_allclose(result.recommendation_values, classical[columns], atol=1e-3)
    assert classical[columns].min() < 0 < classical[columns].max()
    assert result.unknown_probability == pytest.approx(np.sum(unit(classical)[2:] ** 2), abs=1e-3)
    table = result.tables()[0]
    assert [row[-1] == "negative" for row in table.rows] == list(classical[columns] < 0)
    assert "square of its value" in " ".join(table.notes)


def test_a_new_cell_is_costed_over_its_attempts():
    options = {"row": "B6", "method": "qsvt", "exclude_known": True}
    (row,) = qtsvd.estimate(qtsvd.flights(), task="recommend", **options).rows
    run = qtsvd.recommend(qtsvd.flights(), engine="analytic", **options)
    assert row.expected_attempts == pytest.approx(
        1 / run.clean_probability / run.unknown_probability
    )
    assert round(row.expected_attempts) == 459
    assert row.expected_t_count == pytest.approx(row.t_count * row.expected_attempts, abs=1)


def test_a_variational_estimate_warns_of_too_few_layers_and_costs_a_gradient():
    with pytest.warns(qtsvd.QtsvdWarning, match=r"6 layers.*need \d+ layers"):
        result = qtsvd.estimate(shape="16x16x8", task="variational", rank=4)
    assert "one evaluation" in " ".join(result.render().split())
    run = qtsvd.variational(
        np.eye(2)[..., None] * [1, 2], rank=1, layers=3, restarts=1, engine="analytic"
    )
    (row,) = qtsvd.estimate(shape="2x2x2", task="variational", layers=3).rows
    assert row.gradient_t_count == 2 * np.size(run.parameters) * row.expected_t_count


@pytest.mark.parametrize(
    "command",
    [
        *("truncate", "spectrum", "recommend --row a", "estimate", "export --out c.json"),
        *("graph truncate", "variational --rank 1 --engine analytic"),
    ],
)
def test_every_result_names_the_columns_of_its_table(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("who,what,stars\na,x,3\nb,y,1\n")
    assert "rows from 'who', columns from 'what'" in cli(*command.split(), "t.csv").out
    assert cli(*command.split(), "t.csv", "--json").json()["source_columns"]["values"] == "stars"
