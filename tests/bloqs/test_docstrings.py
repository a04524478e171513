import doctest
import importlib
import pkgutil

import numpy as np
import pytest

import bloqs

NAMES = ["bloqs", *(each.name for each in pkgutil.walk_packages(bloqs.__path__, "bloqs."))]


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_in_docstrings_run(name):
    with np.printoptions(precision=6, suppress=True):
        assert doctest.testmod(importlib.import_module(name)).failed == 0
