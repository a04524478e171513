"""Amplitude amplification, in the plane of an attempt's clean branch and all the rest."""

from estimates.plan import Plan
from estimates.tasks.outputs import Outcome


def amplified(plan: Plan, attempt: Outcome) -> Outcome:
    """What the plan's rounds, if it has any, make of one attempt."""
    if not plan.rounds:
        return attempt
    amplitudes, success, clean, _ = attempt
    gain = abs(plan.gain(min(1.0, clean)))
    # Amplification shrinks everything outside the clean branch by one common factor.
    dirty_share = (success - clean) / (1 - clean) if success > clean and clean < 1 else 0
    raised = gain**2 * clean
    return Outcome(amplitudes, raised + dirty_share * (1 - raised), raised, gain)
