"""What it costs to read a whole truncated tensor out of the machine."""

from dataclasses import replace

from bloqs.core.sizes import Size
from estimates.budget import Priced, price
from estimates.costs import Meter
from estimates.memory_choice import MemoryChoice
from estimates.tasks import Tomography

__all__ = ["readout_t_count"]


def readout_t_count(
    truncation: Priced,
    precision: float | None = None,
    synthesis: str = "ross-selinger",
    meter: Meter | None = None,
) -> Size:
    """The T gates of all the shots of task `tomography`, on a truncation that was priced.

    Args:
        truncation: Its filter, memory and angle bits are kept. Any amplification is left out.
        precision: The root mean square error of the tensor that is read, as a share of the norm of
            the input. The default is the truncation's eps.
        synthesis: How rotations are priced.
        meter: The one that priced the truncation, so that its lookups are not counted again.
    """
    task, plan = Tomography(), truncation.plan
    plan = replace(plan, task=task, rounds=None, precision=precision or plan.eps)
    shot = price(
        plan,
        truncation.tensor,
        MemoryChoice(truncation.memory),
        synthesis=synthesis,
        meter=meter,
        angles=truncation.angles,
    )
    return task.shots(plan, truncation.tensor) * shot.costs.t_count
