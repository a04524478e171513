"""A family whose members each live in a file of their name."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

__all__ = ["Registry"]

_Member = TypeVar("_Member")


class Registry(Mapping[str, _Member], Generic[_Member]):
    """Maps `a-name` to the class `AName` in the module `package.a_name`, imported at first use.

    Listing the names imports nothing, so help and checks of options stay quick.
    """

    def __init__(self, package: str, *names: str) -> None:
        self._package = package
        self._names = names

    def __getitem__(self, name: str) -> _Member:
        if name not in self._names:
            raise KeyError(name)
        module = importlib.import_module(f"{self._package}.{name.replace('-', '_')}")
        return getattr(module, name.title().replace("-", ""))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
