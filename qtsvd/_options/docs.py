"""For a command that still lists its own keywords."""

import inspect
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from qtsvd._options import circuit, running  # noqa: F401
from qtsvd._options.declaration import _SHARED, Option

_Function = TypeVar("_Function", bound=Callable[..., Any])


def documented(function: _Function) -> _Function:
    options = {n: _SHARED.get(n, Option("")) for n in inspect.signature(function).parameters}
    for name, text in re.findall(r"^    (\w+): (.*)", inspect.getdoc(function) or "", re.MULTILINE):
        options[name] = replace(options[name], help=text)
    vars(function)["_options"] = options
    return function
