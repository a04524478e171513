"""The tasks, one a file. A task is a whole circuit that answers one question about a tensor.

Checks of options read these, so each imports Qualtran only when it builds its circuit.
"""

from estimates.tasks.base import TASKS, Task
from estimates.tasks.block_encoding import BlockEncoding
from estimates.tasks.readout import Readout
from estimates.tasks.recommend import Recommend
from estimates.tasks.spectrum import Spectrum
from estimates.tasks.tomography import Tomography
from estimates.tasks.truncate import Truncate
from estimates.tasks.variational import Variational

__all__ = [
    "TASKS",
    "BlockEncoding",
    "Readout",
    "Recommend",
    "Spectrum",
    "Task",
    "Tomography",
    "Truncate",
    "Variational",
]
