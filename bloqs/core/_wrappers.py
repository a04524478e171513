"""What `Inverse` and `Controlled` hold, for the modules that those two import in turn."""

from qualtran import Bloq


class Undoes:
    """A bloq that is the adjoint of `forward`."""

    forward: Bloq


class UnderControls:
    """A bloq that applies `subbloq` when its first qubits hold `values`."""

    subbloq: Bloq

    @property
    def values(self) -> tuple[int, ...]:
        raise NotImplementedError


def forward_of(bloq: Bloq) -> Bloq:
    """The bloq itself, or the one that it undoes."""
    return bloq.forward if isinstance(bloq, Undoes) else bloq


def is_staged(bloq: Bloq) -> bool:
    return hasattr(bloq, "stages")
