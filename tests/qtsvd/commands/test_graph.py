from xml.etree import ElementTree

import pytest

import qtsvd
from bloqs.catalogue import COMPONENTS


def by_name(result):
    return {node["name"]: node for node in result.nodes}


def calls(result, caller, callee):
    names = [node["name"] for node in result.nodes]
    pairs = {(names[e["caller"]], names[e["callee"]]): e["calls"] for e in result.edges}
    return pairs[caller, callee]


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph")],
)
def test_each_format_is_written_without_system_graphviz(cli, tmp_path, monkeypatch, suffix, start):
    monkeypatch.setenv("PATH", "")
    assert cli("graph", "walk", "--shape", "4x4x4", "--out", tmp_path / f"g.{suffix}").code == 0
    assert (tmp_path / f"g.{suffix}").read_bytes().startswith(start)


def test_nodes_carry_the_estimates_costs_and_edges_the_calls(check_tensor):
    options = {"method": "paper", "phase_bits": 5, "memory": "qrom"}
    result = qtsvd.graph("truncate", check_tensor, **options)
    (row,) = qtsvd.estimate(check_tensor, **options).rows
    assert (result.nodes[0]["t_count"], result.nodes[0]["depth"]) == (row.t_count, row.depth)
    assert calls(result, "PhaseEstimation", "W (controlled)") == 31
    assert calls(result, "truncate", "QtSVE") == 2
    nodes = by_name(result)
    parts = nodes["Reflection about P"]["t_count"] + nodes["Reflection about Q"]["t_count"]
    assert nodes["W (controlled)"]["t_count"] == parts
    text = "".join(ElementTree.fromstring(result.picture()).itertext())
    assert f"{row.t_count:,}" in text
    assert "×31" in text


def test_bookkeeping_is_hidden_and_depth_is_selectable():
    options = {"shape": "4x4x4", "method": "qpe"}
    assert not {"Split", "Join", "Hadamards", "FanOut"} & set(
        by_name(qtsvd.graph("truncate", **options))
    )
    assert "Hadamards" in by_name(qtsvd.graph("truncate", cliffords=True, **options))
    sizes = [len(qtsvd.graph("truncate", depth=depth, **options).nodes) for depth in (0, 1, 2, 30)]
    assert sizes[:3] == [1, 3, 7]
    assert sizes[3] > len(qtsvd.graph("truncate", **options).nodes)


def test_a_symbolic_graph_shows_orders_and_counts():
    result = qtsvd.graph("truncate", symbolic=True, memory="qrom")
    assert str(calls(result, "QsvtFilter", "PhasedWalk")) == "D"
    assert by_name(result)["Q'"]["shown"].startswith("T-count ≈ 5·LMN, depth O(")
    assert "≈ 5·LMN" in result.dot


def test_a_symbolic_node_names_only_the_sides_of_its_own_table():
    result = qtsvd.graph("p-double-prime", symbolic=True, depth=0)
    (node,) = result.nodes
    assert "√(N·b)" in node["shown"]
    assert not {"L", "M"} & set(node["shown"])
    assert {symbol.name for symbol in node["t_count"].free_symbols} <= set(result.definitions)


def test_a_node_with_no_good_approximation_shows_its_order():
    nodes = qtsvd.graph("p-double-prime", symbolic=True, depth=3).nodes
    (pick,) = (node for node in nodes if node["name"] == "PairedPick")
    assert pick["shown"].startswith("T-count O(√(N·b)")


def test_with_no_name_they_are_listed(cli):
    assert set(cli("graph", "--json").json()["names"]) > {"truncate", *COMPONENTS}
    ran = cli("graph", "wlak")
    assert (ran.code, "Did you mean 'walk'" in ran.err) == (2, True)


@pytest.mark.parametrize("name", COMPONENTS)
def test_every_component_can_be_drawn(name):
    for source in ({"shape": "5x3x3"}, {"symbolic": True, "memory": "qram", "depth": 1}):
        assert "T-count" in qtsvd.graph(name, **source).dot
