"""Composite Gauss–Legendre rules."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from theory.base import FloatArray


@cache
def gauss(nodes: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [-1, 1]."""
    return legendre.leggauss(nodes)


def panel_rule(edges: FloatArray, nodes: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights, a row for each panel between the edges."""
    x, w = gauss(nodes)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (x + 1), half * w


def march(start: float, stop: float, width: Callable[[float], float]) -> FloatArray:
    """Panel edges from start to stop, each panel as wide as `width` allows at its near edge."""
    edges = [start]
    while edges[-1] < stop:
        edges.append(min(stop, edges[-1] + width(edges[-1])))
    return np.array(edges)
