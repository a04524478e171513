"""The `qtsvd` command."""

import gc
import sys
import warnings
from typing import Annotated

import typer

import qtsvd
from bloqs.errors import QtsvdError, QtsvdWarning
from qtsvd._cli.commands import as_command
from qtsvd._cli.streams import spell_out_unencodable

COMMANDS = (
    "spectrum",
    "truncate",
    "recommend",
    "complete",
    "readout",
    "variational",
    "estimate",
    "verify",
    "scaling",
    "crossover",
    "graph",
    "export",
    "sweep",
    "report",
)
_ALLOCATIONS_PER_COLLECTION = 100_000
_BAD_INPUT, _INTERRUPTED = 2, 130


def _print_version(asked: bool) -> None:
    if asked:
        print(f"qtsvd {qtsvd.__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback(help=qtsvd.__doc__)
    def _root(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version.")
        ] = False,
    ) -> None:
        pass

    for name in COMMANDS:
        app.command(name)(as_command(getattr(qtsvd, name)))
    return app


def _show_warning(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    kind = "Warning" if issubclass(category, QtsvdWarning) else category.__name__
    print(f"{kind}: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    # Qualtran's imports leave millions of objects, and each full collection walks them all.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    spell_out_unencodable()
    with warnings.catch_warnings():
        warnings.simplefilter("default", QtsvdWarning)
        warnings.showwarning = _show_warning
        try:
            build_app()(arguments, prog_name="qtsvd")
        except QtsvdError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(_BAD_INPUT)
        except SystemExit as leaving:
            if leaving.code == _INTERRUPTED:  # Typer's answer to Ctrl-C
                print("Interrupted.", file=sys.stderr)
            raise
