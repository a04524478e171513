"""Engine `analytic`: what the circuit would give, predicted from a classical SVD.

By Jordan's lemma, every method multiplies each singular value by a weight of its angle.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from bloqs.amplitude_tree import StoredTensor
from bloqs.core.transforms import to_faces
from bloqs.memories import Memory
from estimates.methods import Method
from estimates.plan import Plan
from estimates.tasks.outputs import Outcome
from qtsvd._data.classical import FaceSVD
from qtsvd._data.rows import filter_row, row_parts, unit_row
from qtsvd._planning.faces import angles_for, face_angles
from qtsvd._simulation.amplified import amplified
from qtsvd._simulation.loaded import as_stored, rounded, row_as_stored


@dataclass(frozen=True)
class Prediction:
    """The `Model` that tasks predict from. With `angle_bits`, it is of the rounded tensor."""

    plan: Plan
    svd: FaceSVD
    stored: Callable[[], StoredTensor]
    memory: Memory
    #: Of the tensor as each memory rounds it. Predictions for one tensor may share them.
    stored_svds: dict[Memory, FaceSVD]

    @property
    def _is_rounded(self) -> bool:
        return self.plan.angle_bits is not None

    @property
    def _stored_svd(self) -> FaceSVD:
        if not self._is_rounded:
            return self.svd
        if self.memory not in self.stored_svds:
            held = as_stored(self.stored(), self.memory)
            self.stored_svds[self.memory] = FaceSVD(held, self.svd.transform)
        return self.stored_svds[self.memory]

    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        svd = self._stored_svd
        return svd.on_every_face(svd.angles), svd.on_every_face(svd.shares) ** 2

    def filtered_tensor(self) -> Outcome:
        if self.plan.per_face and self._is_rounded:
            return _by_face_as_stored(self.plan, self.stored(), self.memory, None)
        svd = self._stored_svd
        weights = self.plan.weights(angles_for(self.plan, svd))
        energies = svd.on_every_face(svd.shares) ** 2
        return _outcome(self.plan, svd.rebuild(weights), energies, svd.on_every_face(weights))

    def filtered_row(self, index: int) -> Outcome:
        if not self._is_rounded:
            return _filtered_row(self.plan, self.svd, unit_row(self.svd.tensor, index))
        if self.plan.per_face:
            return _by_face_as_stored(self.plan, self.stored(), self.memory, index)
        row = row_as_stored(self.stored(), self.memory, index)
        return _filtered_row(self.plan, self._stored_svd, row)


def _filtered_row(plan: Plan, svd: FaceSVD, row: np.ndarray) -> Outcome:
    """For a unit N x L state, which rounded angles may have moved off the tensor's row space."""
    each = plan.weights(angles_for(plan, svd))
    outside = plan.weights(np.full((len(svd.shares), 1), np.pi))
    inside = np.abs(row_parts(svd, row)) ** 2
    on_face = np.sum(np.abs(to_faces(row[None], svd.transform)) ** 2, axis=2)
    energies = np.hstack([inside, np.maximum(on_face - inside.sum(axis=1, keepdims=True), 0)])
    filtered = filter_row(svd, row, each, outside)
    return _outcome(plan, filtered, energies, svd.on_every_face(np.hstack([each, outside])))


def _outcome(plan: Plan, amplitudes: np.ndarray, energies: np.ndarray, each: np.ndarray) -> Outcome:
    clean = float(np.sum(energies * each**2))
    success = float(np.sum(energies * cast(Method, plan.method).flag_chances(each)))
    return amplified(plan, Outcome(amplitudes, success, clean))


def _by_face_as_stored(
    plan: Plan, stored: StoredTensor, memory: Memory, row: int | None
) -> Outcome:
    """A row or the tensor, with the faces, the phase factors and the last transform all rounded."""
    start, units, _, ending = rounded(plan, stored, memory, row)
    _, values, vh = np.linalg.svd(units, full_matrices=False)
    # The last angle is that of whatever lies outside the right singular vectors.
    each = plan.weights(face_angles(np.pad(values, [(0, 0), (0, 1)])))
    parts = start @ vh.conj().transpose(0, 2, 1)
    rest = start - parts @ vh
    filtered = parts * each[:, None, :-1] @ vh + rest * each[:, None, -1:]
    energies = np.column_stack([np.linalg.norm(parts, axis=1), np.linalg.norm(rest, axis=(1, 2))])
    amplitudes = ending(filtered)
    return _outcome(plan, amplitudes if row is None else amplitudes[0], energies**2, each)
