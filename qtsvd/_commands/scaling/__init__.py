"""`scaling`: do the paper's complexity claims hold?"""

from qtsvd._commands.scaling.command import scaling
from qtsvd._commands.scaling.result import ScalingResult

__all__ = ["ScalingResult", "scaling"]
