import importlib
import inspect
import pkgutil

import pytest
from qualtran import Bloq, DecomposeTypeError

import bloqs
from bloqs.catalogue import COMPONENTS, Setting
from bloqs.memories import ExactAngles, Qram, Qrom
from tests.bloqs.consistency import assert_consistent

FACES = 3
# Modular arithmetic is defined on values below the number of faces.
LIMITS = {"modular-add": {"a": FACES, "b": FACES}, "fourier-copy": {"source": FACES, "copy": 1}}
STARTS_BLANK = {"walk_row": 1, "walk_face": 1}


def limits_for(name):
    if name in LIMITS:
        return LIMITS[name]
    if name == "p-prime":
        return {"walk_face": FACES, "face": 1}
    if name.startswith(("reflection", "phased-")) or name in ("walk", "controlled-walk"):
        return {"walk_face": FACES, "face": FACES}
    whole = dict.fromkeys(["flag", "abs", "phase", "row", "column", "face"], 1)
    if name.startswith(("ampli", "grover", "interference", "trunc", "recommend", "spectrum")):
        return whole | STARTS_BLANK
    return {"face": FACES} | STARTS_BLANK


@pytest.mark.parametrize("name", COMPONENTS)
@pytest.mark.parametrize("memory", [ExactAngles(), Qrom(3)], ids=["exact", "qrom"])
def test_every_example_is_consistent(name, memory):
    if name == "paired-lookup" and memory != ExactAngles():
        memory = Qrom(1)  # it takes only the word size from a memory, and 3 bits make 26 qubits
    bloq = COMPONENTS[name](Setting.small(memory))
    # A memory changes only the small parts, so the large circuits go under a control just once.
    under_control = memory == ExactAngles() or bloq.signature.n_qubits() < 9
    assert_consistent(bloq, limits_for(name), under_control)


@pytest.mark.parametrize("name", ["q-prime", "walk", "truncation"])
def test_real_data_in_qram_is_consistent(name):
    setting = Setting.small(Qram(3), is_complex=False)
    assert_consistent(COMPONENTS[name](setting), limits_for(name))


@pytest.mark.parametrize("name", COMPONENTS)
def test_every_example_takes_symbolic_sizes(name):
    bloq = COMPONENTS[name](Setting.symbolic())
    graph, leaves = bloq.call_graph()
    assert bloq in graph
    assert leaves
    if not isinstance(bloq.signature.n_qubits(), int) and name != "oracle-lookup":
        with pytest.raises(DecomposeTypeError):
            bloq.decompose_bloq()


def test_every_public_bloq_has_an_example():
    setting = Setting.small(Qrom(3))
    shown = {type(build(setting)) for build in COMPONENTS.values()}
    public = set()
    for module in pkgutil.walk_packages(bloqs.__path__, "bloqs."):
        module = importlib.import_module(module.name)
        for name in getattr(module, "__all__", ()):
            member = getattr(module, name)
            if inspect.isclass(member) and issubclass(member, Bloq):
                public.add(member)
    assert {bloq.__name__ for bloq in public - shown} == {"StagedBloq", "Inverse", "Controlled"}
