"""The monopole command."""

import atexit
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from lab.commands import bench, desk, inspection, radials, theory
from lab.commands.grouping import GroupedCommand
from lab.terminal import spell_out_symbols
from reduction.errors import InputError, printable

app = typer.Typer(
    help="Measure a monopole on disks of many radii, extrapolate Z∞, and compare with theory. "
    "Start with 'monopole demo'. Lengths take wl, m, cm, mm, um, in, mil or ft.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    bench.demo,
    bench.init,
    bench.check,
    bench.acquire,
    bench.mend,
    bench.simulate,
    desk.reduce,
    theory.theory,
    radials.radials,
    inspection.inspect,
):
    app.command(cls=GroupedCommand)(command)
app.command("import")(desk.import_)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"monopole-lab {version('monopole-lab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Take the options that come before a command."""


def main() -> None:
    """Run the command line, and show an error in the user's input as a one-line message."""
    # Starting BLAS's threads takes longer than most commands compute.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A large campaign makes a million long-lived objects, so frequent garbage collection is slow.
    gc.set_threshold(50_000)
    # At exit Python would search all the libraries' objects for garbage, which takes about 0.2 s.
    atexit.register(gc.freeze)
    spell_out_symbols()
    # SIGTERM gets the same tidy exit as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    from theory.base import ModelError

    try:
        app()
    except InputError as error:
        sys.exit(f"error: {error}")
    except ModelError as error:
        sys.exit(f"error: {error}.")
    except OSError as error:
        place = f"{printable(error.filename)}: " if error.filename else ""
        sys.exit(f"error: {place}{error.strerror or error}. Check the path and the free space.")
