"""How the cost grows, whatever the tensor."""

from qtsvd._commands.report.page import Picture, Section, Sheet
from qtsvd._commands.report.study import Study
from qtsvd._commands.scaling.command import scaling


def section(study: Study) -> Section:
    result = scaling()
    verdict, orders, steps = result.tables()
    text = (
        "The paper claims a depth of polylog(LMN)/(δε²). That is checked here on the bloqs' own "
        "expressions and counts. It does not depend on this tensor."
    )
    return Section(
        "The paper's scaling claim",
        [
            text,
            Sheet("scaling-verdict", verdict),
            Picture("scaling", "Depth and T-count against size, gap and accuracy", result.figure()),
            Sheet("scaling", orders),
            Sheet("scaling-steps", steps),
        ],
    )
