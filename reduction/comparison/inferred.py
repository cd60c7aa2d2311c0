"""What a fit of full-wave to the readings finds."""

from dataclasses import dataclass, field

from reduction.findings import Finding, messages
from reduction.results import INTERNAL, NOT_SAVED, Antenna
from reduction.summaries import inference_html
from theory.base import ComplexArray, FloatArray


@dataclass(frozen=True, kw_only=True)
class InferredValue:
    value: float
    u: float  # the standard uncertainty


@dataclass(frozen=True, eq=False, kw_only=True)
class InferredPermittivity:
    value: complex  # ε′ − jε″
    covariance: FloatArray  # of its real and imaginary parts


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedCurve:
    antenna: Antenna
    radius_wl: FloatArray
    delta_z_ohm: ComplexArray
    z_inf_ohm: complex
    stated_delta_z_ohm: ComplexArray  # for the apparatus as it was described
    residual_ohm: ComplexArray  # of each reading in the fit, less the errors that all share
    residual_radius_wl: FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference:
    """What was not asked for is None."""

    permittivity: InferredPermittivity | None
    conductivity_s_per_m: InferredValue | None  # that would give all of ε″
    level_m: InferredValue | None
    height_m: tuple[InferredValue | None, ...] | None  # for each antenna; None where it has no Z∞
    names: tuple[str, ...]  # of the rows and columns of `correlation`
    correlation: FloatArray
    priors: tuple[str, ...]  # the stated uncertainties that served as priors
    reduced_chi_squared: float
    degrees_of_freedom: int
    p_value: float
    findings: tuple[Finding, ...]
    origin: str = field(metadata=NOT_SAVED)
    in_order: tuple[InferredValue, ...] = field(repr=False, metadata=INTERNAL)  # as `names`
    stated: tuple[float, ...] = field(repr=False, metadata=INTERNAL)
    curves: tuple[FittedCurve, ...] = field(repr=False, metadata=NOT_SAVED)

    @property
    def warnings(self) -> tuple[str, ...]:
        return messages(self.findings)

    def _repr_html_(self) -> str:
        return inference_html(self)
