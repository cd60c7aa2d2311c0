"""Whether the readings agree with something else. The spiral's fit never sees any of this.

whitening       the readings' local errors, made independent
ratio_curve     an antenna's ΔZ/Z∞ with its errors, and the χ² test of a difference
heights         one height against another
model           the apparatus as the theory takes it, for any values of its inputs
spread          what their stated uncertainties do to a prediction
observed        several antennas' readings and errors, in one array
misfit          their χ² against full-wave
descent         the inputs that make that least
search          the same, where there are several minima
agreement       one antenna against one theory
notes           what the ground's description makes the theory leave out or assume
explanations    the single changes that would reconcile readings and full-wave
theories        an entry: each height against each theory
residual_noise  the readings' errors, where no spiral follows them
overlays        the user's own curves, and second campaigns
inferred        what a fit of full-wave finds
fit_checks      what must be said of it
inference       an entry: that fit
"""

from reduction.comparison.heights import height_tests
from reduction.comparison.inference import check_described, infer, wanted_inputs
from reduction.comparison.inferred import FittedCurve, Inference
from reduction.comparison.overlays import Overlay, campaign_overlays, table_overlays
from reduction.comparison.ratio_curve import SIGNIFICANCE
from reduction.comparison.theories import AntennaComparison, Comparison, compare

__all__ = [
    "SIGNIFICANCE",
    "AntennaComparison",
    "Comparison",
    "FittedCurve",
    "Inference",
    "Overlay",
    "campaign_overlays",
    "check_described",
    "compare",
    "height_tests",
    "infer",
    "table_overlays",
    "wanted_inputs",
]
