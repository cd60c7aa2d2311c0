"""The size of the 95 % ellipse."""

import numpy as np
from scipy.special import fdtri

from theory.base import FloatArray

COVERAGE = 0.95
KNOWN = 1e9  # degrees of freedom that stand for a covariance known exactly


def coverage_factor(freedom: float = KNOWN) -> float:
    """The ellipse's Mahalanobis radius: 2.448 when the covariance is known."""
    return float(np.sqrt(2 * fdtri(2, freedom, COVERAGE)))


def effective_freedom(total: FloatArray, estimated: FloatArray, freedom: float) -> float:
    """Real degrees of freedom of a covariance, of which a part was estimated with `freedom`.

    After Welch and Satterthwaite: the freedom over the square of that part's share, here taken as
    its mean over the ellipse's two axes, tr(total⁻¹ estimated)/2.
    """
    share = np.trace(np.linalg.pinv(total) @ estimated) / 2
    return float(min(max(freedom, 1.0) / max(share, 1e-3) ** 2, 1e6))
