"""One table, written for a terminal, Markdown, CSV, LaTeX or HTML. Text always stays text."""

import csv
import html
import io
import numbers
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import rich.box
import rich.console
import rich.table
from rich.text import Text

from bloqs.errors import InputError

__all__ = ["FORMATS", "Formula", "Table", "Typeset", "with_each_note_once"]

FORMATS = ("table", "md", "csv", "latex")

# Jupyter typesets whatever stands between dollar signs, outside elements of these classes.
_NO_MATH = "tex2jax_ignore mathjax_ignore"
_PADDING = 3  # between two columns of a terminal
_FORMULA_WIDTH = 120  # at which a formula wraps, however wide the terminal
_LATEX_LINE = 64  # characters of a formula's text that are sure to fit beside its name
_LATEX_PAGE = 3500
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
}


@dataclass(frozen=True)
class Formula:
    """A cell that holds mathematics made by this project, as plain text and as LaTeX."""

    text: str
    latex: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Typeset(Formula):
    """A formula that is short enough to typeset in Markdown and in HTML too."""

    mathml: str


@dataclass(frozen=True)
class Table:
    """Rows of numbers, text, `Formula` or None.

    Attributes:
        title: What the table holds.
        headers: The name of each column. Without any, a row is a name and a value.
        rows: The cells.
        notes: Caveats, shown below the rows.
        answer: What the table shows, in a plain sentence or two. It comes before all else, and
            is a comment in LaTeX. CSV has neither the answer nor the notes.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    answer: str = field(default="", kw_only=True)

    def render(self, format: str) -> str:
        """The table in one of `FORMATS`."""
        writers = {"table": self.to_text, "md": self.to_markdown}
        writers |= {"csv": self.to_csv, "latex": self.to_latex}
        if format not in writers:
            raise InputError(f"--format takes {', '.join(FORMATS)}, not {format!r}.")
        return writers[format]()

    def transposed(self, headers: Sequence[str]) -> "Table":
        """One column for each row, under `headers`."""
        rows = [[name, *(row[i] for row in self.rows)] for i, name in enumerate(self.headers)]
        return replace(self, headers=["", *headers], rows=rows)

    def _is_numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.headers)
        return [bool(self.headers) and any(map(_is_number, column)) for column in columns]

    def __rich_console__(self, console: Any, options: Any) -> Iterator[Any]:
        """A table that is too wide rounds its long numbers, and then continues underneath."""
        room, notes = options.max_width, list(self.notes)
        rows = [list(map(_shown, row)) for row in self.rows]
        if sum(self._widths(rows, str.split)) > room:
            exact, rows = rows, [list(map(_rounded, row)) for row in self.rows]
            notes += ["Long numbers are rounded to fit. JSON and CSV are exact."] * (rows != exact)
        least, most = self._widths(rows, str.split), self._widths(rows, str.splitlines)
        numeric = self._is_numeric()
        formulas = {i for row in self.rows for i, x in enumerate(row) if isinstance(x, Formula)}
        if self.answer:
            yield from (Text(_shown(self.answer)), Text())
        yield Text(_shown(self.title), style="bold")
        for columns in self._column_groups(least, room):
            is_tight = sum(least[i] for i in columns) <= room < sum(most[i] for i in columns)
            table = rich.table.Table(
                box=rich.box.SIMPLE_HEAD, show_header=bool(self.headers), show_edge=False
            )
            for index in columns:
                table.add_column(
                    Text(_shown(self.headers[index]) if self.headers else ""),
                    justify="right" if numeric[index] else "left",
                    overflow="fold",
                    width=least[index] - _PADDING if numeric[index] and is_tight else None,
                    max_width=_FORMULA_WIDTH if index in formulas else None,
                )
            for row in rows:
                table.add_row(*(Text(row[index]) for index in columns))
            yield table
        yield from (Text(_shown(note), style="dim") for note in notes)

    def _widths(self, rows: list[list[str]], pieces: Callable[[str], list[str]]) -> list[int]:
        """What each column needs, if a cell may wrap between its `pieces`."""
        lines = [list(map(_shown, self.headers))] * bool(self.headers) + rows
        return [
            _PADDING + max(len(piece) for cell in column for piece in pieces(cell) or [""])
            for column in zip(*lines, strict=True)
        ]

    def _column_groups(self, widths: list[int], room: int) -> list[list[int]]:
        """Each group repeats the leading columns that tell the rows apart."""
        keys = next(
            count
            for count in range(min(1, len(widths)), len(widths) + 1)
            if len({repr(row[:count]) for row in self.rows}) == len(self.rows)
            or count == len(widths)
            or sum(widths[: count + 1]) > room / 2
        )
        groups = [list(range(keys))]
        for index in range(keys, len(widths)):
            if len(groups[-1]) > keys and sum(widths[i] for i in [*groups[-1], index]) > room:
                groups.append(list(range(keys)))
            groups[-1].append(index)
        return groups

    def to_text(self, width: int = 120) -> str:
        stream = io.StringIO()
        rich.console.Console(file=stream, width=width, force_jupyter=False).print(self)
        text = "".join(line.rstrip() + "\n" for line in stream.getvalue().splitlines())
        # A Windows code page has no rule, and print() would fail on it.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return text if "─".encode(encoding, "ignore") else text.replace("─", "-")

    def to_markdown(self) -> str:
        numeric = self._is_numeric()
        lines = [
            [_markdown(cell) for cell in self.headers or [""] * len(numeric)],
            ["---:" if is_number else "---" for is_number in numeric],
            *([_markdown(cell) for cell in row] for row in self.rows),
        ]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        answer = f"{_markdown(self.answer)}\n\n" if self.answer else ""
        return answer + body + "".join(f"\n{_markdown(note)}\n" for note in self.notes)

    def to_csv(self) -> str:
        """Headers and rows alone, with numbers at full precision."""
        stream = io.StringIO()
        rows = [self.headers, *self.rows] if self.headers else self.rows
        csv.writer(stream, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)
        return stream.getvalue()

    def to_latex(self) -> str:
        """A tabular for the booktabs package, with the answer and the notes as comments."""

        def line(row: Sequence[Any]) -> str:
            is_tall = any(isinstance(cell, Typeset) for cell in row)
            return " & ".join(map(_latex, row)) + r" \\" + r" \addlinespace" * is_tall

        columns = "".join("r" if numeric else "l" for numeric in self._is_numeric())
        head = [line(self.headers), r"\midrule"] if self.headers else []
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", *head, *map(line, self.rows)]
        lines += [r"\bottomrule", r"\end{tabular}", *(f"% {_latex(note)}" for note in self.notes)]
        answer = [f"% {_latex(self.answer)}"] if self.answer else []
        return "\n".join(answer + lines) + "\n"

    def to_html(self) -> str:
        numeric = self._is_numeric()

        def line(row: Sequence[Any], tag: str) -> str:
            cells = (
                f'<{tag} style="text-align:{"right" if right else "left"}">'
                f"{cell.mathml if isinstance(cell, Typeset) else html.escape(_shown(cell))}</{tag}>"
                for cell, right in zip(row, numeric, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        head = f"<thead>{line(self.headers, 'th')}</thead>" if self.headers else ""
        body = "\n".join(line(row, "td") for row in self.rows)
        notes = "".join(
            f'<p class="note {_NO_MATH}">{html.escape(_shown(note))}</p>' for note in self.notes
        )
        caption = f"<caption>{html.escape(_shown(self.title))}</caption>"
        table = f'<table class="{_NO_MATH}">{caption}{head}<tbody>{body}</tbody></table>'
        answer = f'<p class="answer {_NO_MATH}">{html.escape(_shown(self.answer))}</p>'
        return (answer if self.answer else "") + table + notes

    _repr_html_ = to_html


def with_each_note_once(tables: Iterable[Table]) -> list[Table]:
    """The same tables, with each note kept only under the first that has it."""
    seen: set[str] = set()
    kept = []
    for table in tables:
        notes = [note for note in dict.fromkeys(table.notes) if note not in seen]
        seen.update(notes)
        kept.append(replace(table, notes=notes))
    return kept


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool)


def _shown(cell: Any) -> str:
    """A cell for people to read. Control characters are spelled out, so none reaches a terminal."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, numbers.Integral):
        return f"{int(cell):,}"
    if isinstance(cell, numbers.Real):
        return f"{float(cell):.6g}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(cell))


def _rounded(cell: Any) -> str:
    is_long = isinstance(cell, numbers.Integral) and abs(int(cell)) >= 10**7
    return f"{Decimal(int(cell)):.3e}".replace("e+", "e") if is_long else _shown(cell)


def csv_cell(cell: Any) -> Any:
    """A cell for a CSV file. An apostrophe keeps a spreadsheet from running text as a formula."""
    if cell is None or isinstance(cell, numbers.Number):
        return cell
    # Before Python 3.13, the csv module may leave a carriage return unquoted, to end the row.
    text = re.sub(r"\r\n?", "\n", str(cell))
    is_formula = re.match(r"'*(\s*[=+\-@]|\t)", text) and not re.fullmatch(r"-[0-9.]+", text)
    return f"'{text}" if is_formula else text


def _markdown(cell: Any) -> str:
    if isinstance(cell, Typeset):
        return f"${cell.latex}$"
    if isinstance(cell, Formula):
        return "`" + cell.text.replace("|", r"\|") + "`"  # a bar ends the cell even inside code
    # Only between two letters or digits is an underscore sure not to be emphasis.
    escaped = re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", _shown(cell))
    return html.escape(escaped, quote=False)


def _latex(cell: Any) -> str:
    if isinstance(cell, Formula) and len(cell.text) > _LATEX_PAGE:
        return f"{len(cell.text):,} characters, which no page holds. The JSON has them."
    if isinstance(cell, Formula) and len(cell.text) > _LATEX_LINE:
        breakable = cell.latex.replace(r"\left(", "(").replace(r"\right)", ")")
        return rf"\parbox[t]{{0.6\linewidth}}{{\raggedright ${breakable}$\strut}}"
    if isinstance(cell, Formula):
        return f"${cell.latex}$"
    return "".join(_LATEX.get(character, character) for character in _shown(cell))
