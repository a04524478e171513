"""The options that say how a file is read. The readers check them, as each depends on the file."""

from collections.abc import Iterable
from dataclasses import dataclass

from qtsvd._options.declaration import Options, declarations, option, switch
from qtsvd._options.panels import READING


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    columns: str | Iterable[object] | None = option(
        "The table's row, column, face and value columns, by name or by number from 1, as a "
        "sequence or joined by commas. Three columns give a matrix or, with --face-by, a count of "
        "the lines. With --wide, the items to read.",
        panel=READING,
        metavar="ROW,COL,FACE,VALUE",
    )
    aggregate: str | None = option(
        '"sum", "mean" or "last", to combine repeated cells, which are otherwise refused.',
        panel=READING,
    )
    face_by: str | None = option(
        "Bin the face column's dates, times or Unix timestamps by hour, weekday, day, month or "
        "year.",
        panel=READING,
    )
    wide: str | Iterable[object] | None = option(
        "For a table with a column for each item, its row and face columns, as ROW,FACE. The "
        "items become the tensor's columns.",
        panel=READING,
        metavar="ROW,FACE",
    )
    drop_missing: bool = switch(
        "Count missing cells as 0, skip the lines that lack a label, and say how many.",
        panel=READING,
    )
    face_order: str | Iterable[object] | None = option(
        "Every face once, by label or, without labels, by index from 0.", panel=READING
    )
    variable: str | None = option(
        "The array to read from a .npz or .mat file that holds several. Inside a struct or a cell "
        "array, name it as MATLAB does, such as scene.cube or runs{2}.",
        panel=READING,
    )
    sheet: str | int | None = option(
        "The sheet of a workbook, by name or by number from 1.", panel=READING
    )
    encoding: str | None = option(
        "The encoding of text without a byte-order mark. The default is UTF-8 or, failing that, "
        "cp1252.",
        panel=READING,
    )
    separator: str | None = option(
        'What stands between columns, such as ";", "::", "tab" or "space". It is detected by '
        "default.",
        panel=READING,
    )
    decimal: str | None = option(
        'The decimal mark, "." or ",". It is detected by default.', panel=READING
    )
    missing: str | float | None = option(
        "A value that marks a missing cell, as NaN does, such as -9999 or 0. Missing cells are "
        "refused, except by `complete`, which fills them in.",
        panel=READING,
        metavar="VALUE",
    )
    matrix_order: str | None = option(
        'Whether a Tensor Toolbox matrix is listed by "columns", as MATLAB writes it, or by '
        '"rows", as pyttb does.',
        panel=READING,
    )

    @property
    def reading(self) -> dict[str, object]:
        """Those of these options that are given."""
        values = {name: getattr(self, name) for name in declarations(Reading)}
        return {
            name: each for name, each in values.items() if each is not None and each is not False
        }
