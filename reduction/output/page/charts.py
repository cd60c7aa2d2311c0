"""What a chart holds. The same values are drawn on the page and written to curves.csv."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from theory.base import ComplexArray, FloatArray

READINGS = "readings"


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace:
    name: str  # of its switch: traces of one name go on and off together
    origin: str  # "computed", "fitted", "user's", or that of the readings
    x: FloatArray
    values: ComplexArray
    look: Literal["points", "line", "cross", "ring"] = "line"
    dash: str = ""
    antenna: int | None = None  # its index, which sets the colour
    covariance: FloatArray | None = None  # bars for points, a band for a line
    left_out: NDArray[np.bool_] | None = None
    tips: tuple[str, ...] = ()  # what each point says of itself
    shown: bool = True  # at first


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart:
    """The real and the imaginary part against x; or with `panels`, against each other."""

    name: str
    quantity: str  # with its unit, as curves.csv has it
    x_name: str
    x_label: str
    labels: tuple[str, str]
    traces: tuple[Trace, ...]
    panels: tuple[tuple[int, str], ...] | None = None  # an antenna and a title for each
    view: str = ""  # its name, where charts take turns in one figure
