"""One example of every bloq, a file for each family.

This list drives the tests, the docs and `qtsvd graph`.
"""

from bloqs.catalogue import _loading, _per_face, _sparse, _tasks, _variational, _walk
from bloqs.catalogue._parts import PAPER_NAMES, PARTS, Part
from bloqs.catalogue._setting import Examples, Setting

__all__ = ["COMPONENTS", "PAPER_NAMES", "PARTS", "Part", "Setting"]

#: Each component by name. A family runs from its whole circuits down to their smallest parts.
COMPONENTS: Examples = {
    **_tasks.EXAMPLES,
    **_walk.EXAMPLES,
    **_per_face.EXAMPLES,
    **_variational.EXAMPLES,
    **_sparse.EXAMPLES,
    **_loading.EXAMPLES,
}
