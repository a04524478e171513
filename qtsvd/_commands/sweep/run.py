"""One run of a sweep, and the key by which a file knows it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypedDict

from qtsvd._checks import flag
from qtsvd._commands.sweep.tensors import Source
from qtsvd._options.command import Unchosen

#: The keywords of a command, each of its own type, as plain JSON.
Options = dict[str, Any]
#: Runs from before these options existed have keys without them.
_LATER_DEFAULTS = [("estimator", "own")]


class Job(TypedDict):
    """What a worker needs beside the tensor."""

    command: str
    options: Options
    shape: Sequence[int]


@dataclass(frozen=True, eq=False)
class Run:
    command: str
    source: Source
    options: Options

    @property
    def task(self) -> str:
        """What is simulated, or costed."""
        return str(self.options.get("task", self.command))

    @property
    def is_random(self) -> bool:
        return self.source.tensor is None and self.command != "estimate"

    @property
    def name(self) -> str | None:
        return "random" if self.is_random else self.source.name

    @cached_property
    def key(self) -> str:
        """Files hold it, so the same work must keep its key in every version."""
        telling = {k: v for k, v in self.options.items() if (k, v) not in _LATER_DEFAULTS}
        parts = [self.command, self.source.identity, telling]
        if "holdout" in self.options:  # it hides a recorded 0 like any other value
            parts.append(self.source.known_identity)
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]

    @property
    def passed(self) -> Options:
        """What the command is given. An engine that was not named is left for it to choose."""
        return {name: v for name, v in self.options.items() if not isinstance(v, Unchosen)}

    @property
    def job(self) -> str:
        return json.dumps(Job(command=self.command, options=self.passed, shape=self.source.shape))

    def __str__(self) -> str:
        shape = "x".join(map(str, self.source.shape))
        options = (f"{flag(name)} {value}" for name, value in self.passed.items())
        return " ".join([self.command, self.source.name or shape, *options])
