"""What to beware of in a completion."""

from collections.abc import Iterator

import numpy as np

from qtsvd._completion.held_out import HeldOut

_FEW_CELLS = 30


def on_missing_parts(known: np.ndarray, held: HeldOut | None) -> Iterator[str]:
    has_row, has_column = known.any(axis=(1, 2)), known.any(axis=(0, 2))
    empty = {
        "row": int((~has_row).sum()),
        "column": int((~has_column).sum()),
        "face": int((~known.any(axis=(0, 1))).sum()),
    }
    if known.shape[2] > 1:
        empty["tube"] = int((~known[has_row][:, has_column].any(axis=2)).sum())
    values = {
        "row": "the average of the other rows",
        "column": "the average of the other columns",
        "face": "the means, and whatever the transform carries over from the other faces",
        "tube": "the means, and whatever the filter finds from the rest of its row and column",
    }
    for part, count in empty.items():
        if count:
            subject = f"1 {part} has" if count == 1 else f"{count:,} {part}s have"
            is_scored = part == "tube" and held is not None and held.is_by_tube
            scoring = (
                "So the cells that were hidden to measure the error are whole tubes too."
                if is_scored
                else "The error there may be larger than the one reported."
            )
            whose = "It" if count == 1 else "Each"
            yield f"{subject} no known cell. {whose} is filled with {values[part]}. {scoring}"


def on_scoring(held: HeldOut | None) -> Iterator[str]:
    if held is None:
        yield (
            "Too few cells are known to hide any. So the error is not measured, and any threshold "
            "that you did not set is a default."
        )
    elif (count := int(held.scoring.sum())) < _FEW_CELLS:
        cells = "1 cell" if count == 1 else f"{count} cells"
        yield f"The errors are rough, because they come from only {cells}."
