"""Terminal output. Results go to standard output; progress and warnings go to standard error."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from lab.terminal import as_shown, say, show

if TYPE_CHECKING:
    from reduction.comparison import Inference
    from reduction.matching import SweepResults
    from reduction.results import Band, Results
    from reduction.verdict import Verdict


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        say(f"warning: {warning}")


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows as plain, right-aligned columns, which survive a pipe at any width."""
    rows = [[as_shown(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def print_paragraphs(paragraphs: Iterable[str]) -> None:
    """Print each paragraph, wrapped to 100 columns."""
    for paragraph in paragraphs:
        print(textwrap.fill(as_shown(paragraph), 100))


def print_results(results: "Results", verdict: "Verdict", truth: Sequence[complex] = ()) -> None:
    """Print Z∞, the verdict and the caveats. `truth` is each simulated antenna's true Z∞."""
    from reduction import summaries
    from reduction.quantities.rounding import show_complex

    print(summaries.headline(results))
    rows = summaries.z_inf_rows(results.antennas)
    if truth:
        rows[0] += ["true Z∞ [ohm]", "off by [ohm]"]
        for row, antenna, z in zip(rows[1:], results.antennas, truth, strict=True):
            row += [
                show_complex(z),
                f"{abs(antenna.z_inf_ohm - z):.2g}" if antenna.z_inf_ohm else "",
            ]
    print_table(rows)
    if values := summaries.assisted_values(results.antennas):
        show(summaries.assisted_headline(results.origin))
        print_table(summaries.assisted_rows(values))
        print_paragraphs([summaries.ASSISTED_MEANING, *summaries.assisted_remarks(values)])
    print_paragraphs([f"Verdict: {' '.join(verdict.text)}", *summaries.caveats(results)])


def print_band(band: "Band") -> None:
    """Print how far each antenna's Z∞ lies from the theory across the band."""
    from reduction.summaries import band_remarks

    print_paragraphs(band_remarks(band))


def print_sweeps(sweeps: "SweepResults") -> None:
    """Print the match of a few of a campaign's sweeps, and the length to cut."""
    from reduction import summaries
    from reduction.quantities.match_text import BAND_MEANING
    from reduction.quantities.units import show_frequency

    if not (selected := sweeps.selected):
        return
    print(f"\n{summaries.sweeps_headline(sweeps)}")
    print_table(summaries.sweep_rows(selected))
    show(BAND_MEANING)
    if (cuts := summaries.cut_rows(selected))[1:]:
        show(f"To resonate at {show_frequency(sweeps.frequency_hz)}")
        print_table(cuts)
        print_paragraphs([summaries.CUT_ADVICE])
    print_paragraphs(summaries.sweep_notes(selected))


def print_inferred(inferred: "Inference") -> None:
    """Print the values inferred by fitting the full-wave model, with remarks on the fit."""
    from reduction.summaries import inference_headline, inference_remarks, inference_rows

    print(f"\n{inference_headline(inferred)}")
    print_table(inference_rows(inferred))
    print_paragraphs(inference_remarks(inferred))


Update = Callable[[int, int], None]


@contextmanager
def progress_bars(*task_names: str) -> Iterator[list[Update]]:
    """Yield a function ``update(done, total)`` for each named task's progress bar.

    A bar appears at its first update. The bars use no thread, so the process may still fork.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bars = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        redirect_stdout=False,
    )

    def update(task_name: str, done: int, total: int) -> None:
        if not bars.tasks:
            bars.start()
        task = next((task.id for task in bars.tasks if task.description == task_name), None)
        bars.update(
            bars.add_task(task_name) if task is None else task,
            completed=done,
            total=total,
            refresh=True,
        )

    try:
        yield [partial(update, task_name) for task_name in task_names]
    finally:
        if bars.tasks:
            bars.stop()
