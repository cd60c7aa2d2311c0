"""Results go to standard output; progress and warnings go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reduction.results import Results


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Plain columns that survive a pipe at any width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def print_results(results: "Results") -> None:
    from reduction.summaries import headline, z_inf_rows

    print(headline(results))
    print_table(z_inf_rows(results.antennas))
    if results.left_out:
        print(
            f"u leaves out {len(results.left_out)} sources that have no stated uncertainty; the "
            "results list them."
        )


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears at its first update. It has no thread, so the process may still fork."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
    )

    def update(done: int, total: int) -> None:
        if not bar.tasks:
            bar.start()
            bar.add_task(doing)
        bar.update(bar.task_ids[0], completed=done, total=total, refresh=True)

    try:
        yield update
    finally:
        if bar.tasks:
            bar.stop()
