"""A program written against any release keeps working."""

import functools
import importlib
import json
from pathlib import Path

import pytest

from bloqs.catalogue import COMPONENTS
from tests.released import interface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def find(name):
    path, _, inside = name.partition(":")
    module = importlib.import_module(path)
    if "." not in inside:
        return getattr(module, inside) if inside else module
    kind, attribute = inside.split(".")
    return dict(interface.members(getattr(module, kind)))[attribute]


def breaks(before, now):
    """Why a call that was valid before may not be now."""
    by_name = {name: (kind, default) for name, kind, default in now}
    for place, (name, kind, default) in enumerate(before):
        if name not in by_name:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and now[place][:2] != [name, kind]:
            yield f"{name} has moved"
        elif default is not None and by_name[name][1] != default:
            yield f"the default of {name} has changed"
    known = {name for name, _, _ in before}
    for name, kind, default in now:
        if name not in known and default is None and not kind.startswith(("VAR", "_")):
            yield f"{name} is new and required"


def test_every_name_and_parameter_stays(released):
    problems = []
    for name, before in released["names"].items():
        try:
            member = find(name)
        except (ImportError, AttributeError, KeyError):
            problems.append(f"{name} is gone")
            continue
        # Results are made by the commands, so their constructors may gain fields.
        if before is not None and not (
            name.startswith("qtsvd:") and name.endswith(("Result", "Row"))
        ):
            problems += [f"{name}: {why}" for why in breaks(before, interface.parameters(member))]
    assert not problems


def test_every_flag_and_component_stays(released):
    now = interface.flags()
    for command, before in released["flags"].items():
        assert not set(before) - set(now[command]), command
    assert not set(released["components"]) - set(COMPONENTS)


def test_every_json_key_stays(released):
    printed = functools.cache(interface.printed_keys)
    for name, before in released["keys"].items():
        now = interface.json_keys(find(name)) if ":" in name else printed()[name]
        assert not set(before) - set(now), name


@pytest.mark.parametrize(
    "now",
    [
        [],
        [["b", "KEYWORD_ONLY", "1"], ["a", "KEYWORD_ONLY", "1"]],
        [["a", "POSITIONAL_OR_KEYWORD", "2"]],
        [["a", "POSITIONAL_OR_KEYWORD", "1"], ["b", "KEYWORD_ONLY", None]],
    ],
)
def test_a_break_is_noticed(now):
    assert list(breaks([["a", "POSITIONAL_OR_KEYWORD", "1"]], now))


def test_the_columns_of_an_estimates_csv_keep_their_places(released):
    before = released["keys"].get("estimate csv", [])
    now = interface.printed_keys()["estimate csv"]
    assert now[: len(before)] == before
