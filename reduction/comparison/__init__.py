"""Whether ΔZ/Z∞ agrees with something else. The fit never sees any of this.

ratio_curve  an antenna's ΔZ/Z∞ with its errors, and the χ² test of a difference
heights      one height against another
theories     each height against each theory
"""

from reduction.comparison.heights import height_tests
from reduction.comparison.ratio_curve import SIGNIFICANCE
from reduction.comparison.theories import AntennaComparison, Comparison, compare

__all__ = ["SIGNIFICANCE", "AntennaComparison", "Comparison", "compare", "height_tests"]
