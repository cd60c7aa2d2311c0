"""The lines of a whole Smith chart, for the page and for print."""

from collections.abc import Iterator

import numpy as np

from theory.base import ComplexArray, reflection_of

LEVELS = (0.2, 0.5, 1.0, 2.0, 5.0)  # of the normalised resistance and reactance
WHOLE_ABOVE = 1.0  # a chart is drawn whole if its values of Γ span more than this
WHOLE_EDGE = 1.1  # of its axes


def smith_lines() -> Iterator[tuple[ComplexArray, str, complex]]:
    """Yield each line of the grid as points of Γ, with its label and the place for that label."""
    along = np.tan(np.linspace(-1, 1, 241) * (np.pi / 2 - 1e-3))
    yield reflection_of(1j * along, 1), "", 0j
    yield np.array([-1, 1], dtype=complex), "", 0j
    for level in LEVELS:
        circle = reflection_of(level + 1j * (1 + level) * along, 1)
        yield circle, f"{level:g}", complex(reflection_of(level, 1)) + 0.04j
        for sign, mark in ((1, "+"), (-1, "−")):
            arc = reflection_of(along[along >= 0] * (1 + level) + 1j * sign * level, 1)
            yield arc, f"{mark}j{level:g}", 0.92 * complex(arc[0])
