"""Tensors far too large for an array, costed from their non-zeros."""

import numpy as np
import pytest
from scipy import sparse

import qtsvd

HUGE = (2**20, 2**20, 4)
SPARSE = {"memory": "sparse", "method": "qsvt"}


def scattered(count, shape=HUGE):
    generator = np.random.default_rng(0)
    cells = tuple(generator.integers(side, size=count) for side in shape)
    return sparse.coo_array((generator.integers(1, 6, count).astype(float), cells), shape=shape)


@pytest.fixture
def spread(tmp_path, check_tensor):
    """A small tensor's rows and columns, far apart in a file of 30000 x 30000 x 4."""
    cells = np.argwhere(check_tensor)
    lines = np.column_stack([cells * [10_000, 10_000, 1] + 1, check_tensor[*cells.T]])
    np.savetxt(tmp_path / "t.tns", lines, fmt="%d")
    return tmp_path / "t.tns"


@pytest.mark.parametrize(
    ("options", "small_options"),
    [
        ({}, {}),
        ({"tau": 7.4, "band": 0.3}, {}),
        ({"task": "recommend", "row": 20_000, "exclude_known": True}, {"row": 2}),
    ],
)
def test_empty_rows_and_columns_change_no_gap(spread, check_tensor, options, small_options):
    (row,) = qtsvd.estimate(spread, **SPARSE, **options).rows
    (small,) = qtsvd.estimate(check_tensor, **SPARSE, **options | small_options).rows
    assert (row.shape, row.nonzeros) == ((30_001, 30_001, 4), np.count_nonzero(check_tensor))
    for name in ("tau", "delta", "walk_calls", "expected_attempts"):
        assert row[name] == pytest.approx(small[name])


def test_a_file_costs_what_its_shape_and_count_do():
    values = scattered(5000)
    norm, cut = np.linalg.norm(values.data), {"band": 0.3, **SPARSE}
    result = qtsvd.estimate(values, tau=norm / 8, **cut)
    sizes = {"shape": HUGE, "nonzeros": 5000, "tau_share": 1 / 8, **cut}
    # A shape's angle bits serve any threshold, so a file may take fewer.
    (any_threshold,) = qtsvd.estimate(**sizes).rows
    assert result.rows[0].t_count <= any_threshold.t_count
    (shaped,) = qtsvd.estimate(angle_bits=result.rows[0].angle_bits, **sizes).rows
    assert (result.rows[0].t_count, result.rows[0].success_probability) == (shaped.t_count, None)
    assert "--success-probability" in " ".join(result.notes)
    graph = qtsvd.graph("truncate", values, tau=norm / 8, depth=0, **cut)
    assert graph.nodes[0]["t_count"] == shaped.t_count


def test_what_is_assumed_is_said():
    result = qtsvd.estimate(scattered(5000), delta=0.02, success_probability=0.5, **SPARSE)
    assert (result.rows[0].delta, result.rows[0].expected_attempts) == (0.02, 2)
    assert "gap is assumed to be 0.02" in result.notes[0]
    assert "probability is assumed to be 0.5" in result.notes[1]


def test_a_dense_estimate_points_to_the_sparse_memory():
    options = {"task": "block-encoding"}
    (note,) = qtsvd.estimate(scattered(5000), **options).notes
    (row,) = qtsvd.estimate(scattered(5000), memory="sparse", **options).rows
    assert note.startswith("--memory sparse")
    assert f"{row.t_count:,} T gates" in note


@pytest.mark.parametrize("command", ["estimate", "truncate", "report"])
def test_what_needs_the_array_names_the_ways_on(cli, spread, command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    ran = cli(command, spread)
    assert ran.code == 2
    assert "--memory sparse" in ran.err and "--shape" in ran.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": "4x4x4"}, "give their number as --nonzeros"),
        ({"shape": "4x4x4", "nonzeros": 65}, "more than the 64 cells"),
        ({"data": np.eye(2), "nonzeros": 2}, "measured from the FILE"),
        ({"data": np.eye(2), "success_probability": 0.5}, "measured from the FILE"),
        ({"data": scattered(20_000), "band": 0.3}, "give --tau or --tau-share"),
        ({"data": scattered(5000), "tau": 1e9}, "keeps nothing"),
        ({"data": scattered(5000), "task": "recommend", "row": 0}, "all zero"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(qtsvd.InputError, match=cause):
        qtsvd.estimate(**options, **SPARSE)
