"""How large a circuit is verified. This imports nothing heavy, so that a refusal is quick."""

from typing import NamedTuple

from bloqs.errors import TooLargeError


class Limits(NamedTuple):
    """The most entries in the tensor, gates in all distinct components, and qubits in any one."""

    entries: int
    gates: int
    qubits: int

    def check_entries(self, entries: int) -> None:
        if entries > self.entries:
            raise TooLargeError(
                f"The circuit stores {entries:,} entries, and at most {self.entries:,} are "
                "verified. Crop the tensor with --top."
            )

    def check_circuit(self, gates: int, qubits: int) -> None:
        if gates > self.gates or qubits > self.qubits:
            raise TooLargeError(
                f"The components of this circuit have {gates:,} gates on up to {qubits:,} qubits, "
                f"and at most {self.gates:,} gates on {self.qubits:,} qubits are verified. Crop "
                "the tensor with --top, lower --angle-bits, or choose another --memory."
            )


LARGEST = Limits(entries=2**25, gates=2 * 10**9, qubits=10**6)
#: What takes seconds, as a report needs.
QUICK = Limits(entries=2**19, gates=2 * 10**7, qubits=10**5)
