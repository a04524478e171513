"""A bloq's docstring as Markdown."""

import inspect
import re
import textwrap
from collections.abc import Iterator

WIDTH = 100
_HEADINGS = {"Args": "Arguments", "Registers": "Registers"}
#: Nearly every bloq has this register, so the page explains it in one place.
_SAID_ONCE = "gradient: The phase gradient, which is left as it is."


def summary(documented: object) -> str:
    """The first paragraph, on one line."""
    return " ".join((inspect.getdoc(documented) or "").split("\n\n")[0].split())


def markdown(documented: object) -> Iterator[str]:
    """The paragraphs of the docstring, with its mathematics as code and without its example."""
    prose, *sections = re.split(r"^(\w+):\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    for paragraph in _paragraphs(prose):
        yield _code("text", paragraph) if paragraph.startswith(" ") else _filled(paragraph)
    for name, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented)
        if name in _HEADINGS:
            yield f"**{_HEADINGS[name]}**"
            entries = re.split(r"\n(?=\S)", body.strip())
            yield "\n".join(_item(each) for each in entries if not each.startswith(_SAID_ONCE))
        elif name != "Example":
            yield _filled(f"**{name}:** {body}")


def _paragraphs(text: str) -> list[str]:
    return [paragraph for paragraph in text.strip("\n").split("\n\n") if paragraph]


def _code(language: str, text: str) -> str:
    return f"```{language}\n{textwrap.dedent(text)}\n```"


def _filled(text: str, first: str = "", later: str = "") -> str:
    text = re.sub(r"\bdocs/([\w-]+\.md)", r"[\1](\1)", text)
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
