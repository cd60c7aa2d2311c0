"""Results go to standard output; progress and warnings go to standard error."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lab.terminal import say, show

if TYPE_CHECKING:
    from reduction.comparison import Inference
    from reduction.results import Results


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Plain columns that survive a pipe at any width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def print_results(results: "Results", truth: Sequence[complex] = ()) -> None:
    """`truth` is a simulation's, for each antenna."""
    from reduction.rounding import show_complex
    from reduction.summaries import caveats, headline, z_inf_rows

    print(headline(results))
    rows = z_inf_rows(results.antennas)
    if truth:
        rows[0] += ["hidden truth [ohm]", "off by [ohm]"]
        for row, antenna, z in zip(rows[1:], results.antennas, truth, strict=True):
            row += [
                show_complex(z),
                f"{abs(antenna.z_inf_ohm - z):.2g}" if antenna.z_inf_ohm else "",
            ]
    print_table(rows)
    for caveat in caveats(results):
        print(textwrap.fill(caveat, 100))


def print_inferred(inferred: "Inference") -> None:
    from reduction.summaries import inference_headline, inference_remarks, inference_rows

    print(f"\n{inference_headline(inferred)}")
    print_table(inference_rows(inferred))
    for remark in inference_remarks(inferred):
        print(textwrap.fill(remark, 100))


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
