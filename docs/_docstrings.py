"""A bloq's docstring as Markdown."""

import inspect
import re
import textwrap
from collections.abc import Iterator

WIDTH = 100
_HEADINGS = {"Args": "Arguments", "Registers": "Registers"}


def summary(documented: object) -> str:
    """The first paragraph, on one line."""
    return " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split())


def markdown(documented: object) -> Iterator[str]:
    """The paragraphs of the docstring, with its mathematics and its example as code."""
    prose, *sections = re.split(r"^(\w+):\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    for paragraph in _paragraphs(prose):
        yield _code("text", paragraph) if paragraph.startswith(" ") else _filled(paragraph)
    for name, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented)
        if name in _HEADINGS:
            yield f"**{_HEADINGS[name]}**"
            yield "\n".join(map(_item, re.split(r"\n(?=\S)", body.strip())))
        elif name == "Example":
            yield "**Example**"
            for paragraph in _paragraphs(body):
                yield _code("pycon", paragraph) if ">>>" in paragraph else _filled(paragraph)
        else:
            yield _filled(f"**{name}:** {body}")


def _paragraphs(text: str) -> list[str]:
    return [paragraph for paragraph in text.strip("\n").split("\n\n") if paragraph]


def _code(language: str, text: str) -> str:
    return f"```{language}\n{textwrap.dedent(text)}\n```"


def _filled(text: str, first: str = "", later: str = "") -> str:
    # A line that began with one of these signs would start a list or a quotation.
    kept_together = re.sub(r" (?=[-+*>] |\d+\. )", "\0", " ".join(text.split()))
    lines = textwrap.wrap(
        kept_together, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def _item(entry: str) -> str:
    if named := re.match(r"(\w+(?:, \w+)*):(.*)", entry, re.DOTALL):
        names = ", ".join(f"`{name}`" for name in named[1].split(", "))
        entry = f"{names}:{named[2]}"
    return _filled(entry, "- ", "  ")
