"""Values shown to the digits that their uncertainty supports."""

import math

from theory.base import FloatArray

MAX_DECIMALS = 5  # computed data can have an uncertainty near zero; a judgement
SIGNIFICANCE = 0.01  # a test fails if its p-value is below this conventional level


def decimals(uncertainty: float) -> int:
    """Return the decimal places that show an uncertainty to two significant digits.

    The result is at most `MAX_DECIMALS`, and is 3 if the uncertainty is zero or NaN.
    """
    if not uncertainty > 0:
        return 3
    return min(1 - math.floor(math.log10(float(f"{uncertainty:.1e}"))), MAX_DECIMALS)


def fixed(value: float, places: int) -> str:
    """Write a value to `places` decimals, never as -0. A `places` of -1 rounds to tens."""
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}"


def two_digits(uncertainty: float) -> str:
    """Write an uncertainty to two significant digits."""
    return fixed(uncertainty, decimals(uncertainty))


def show_p_value(p_value: float) -> str:
    """Write a p-value to three decimal places, or as "< 0.001"."""
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def show_complex(value: complex, places: int = 2) -> str:
    """Write a complex value as engineers do, like "55.33 + j16.23"."""
    sign = "-" if round(value.imag, places) < 0 else "+"
    return f"{fixed(value.real, places)} {sign} j{fixed(abs(value.imag), places)}"


def show_measured(value: complex, covariance: FloatArray, left_out: float = 0.0) -> tuple[str, str]:
    """Write a complex value and its standard uncertainties, rounded to match each other.

    Parameters
    ----------
    value : complex
        The value.
    covariance : ndarray, shape (2, 2)
        The covariance of its real and imaginary parts.
    left_out : float, optional
        The typical size of the errors that the covariance leaves out. The value ends at the first
        digit of this size, or at the second if the first is a 1 or a 2.

    Returns
    -------
    value : str
        Like "55.33 + j16.23".
    uncertainties : str
        Those of the two parts, like "0.12, 0.15".
    """
    u_r, u_x = (math.sqrt(covariance[i, i]) for i in (0, 1))
    places = decimals(max(u_r, u_x))
    # Rounding must not turn an uncertainty into none.
    uncertainties = (fixed(max(u, 10.0**-places) if u else u, places) for u in (u_r, u_x))
    allowed = max(-math.floor(math.log10(left_out / 3)), 0) if left_out > 0 else places
    return show_complex(value, min(places, allowed)), ", ".join(uncertainties)
