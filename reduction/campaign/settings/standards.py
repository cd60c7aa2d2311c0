"""What is measured beside the antennas: calibration standards, and checks."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reduction.campaign.settings import fields as f
from reduction.campaign.settings.fields import SettingsTable, refusal
from reduction.campaign.settings.media import check_loss_once, medium_at
from reduction.errors import printable
from reduction.quantities.units import Quantity, ValueOf, best_value

CAPACITANCES, INDUCTANCES = ("c0", "c1", "c2", "c3"), ("l0", "l1", "l2", "l3")
_KIT_KEYS = {"offset_delay", "offset_loss", "offset_impedance", *CAPACITANCES, *INDUCTANCES}
_CIRCUIT_KEYS = {"offset", "impedance", *_KIT_KEYS}
_MEDIUM_KEYS = {"permittivity", "water_temperature", "conductivity"}


class Reference(SettingsTable):
    """The keys that a standard and a check share: a name, a measurement and its time."""

    name: str | None = None
    file: f.FileName | None = None
    vswr: f.Vswr | None = None
    width: f.Length | None = None
    minimum: f.Position | None = None
    time: f.Time | None = None

    @model_validator(mode="after")
    def _check_one_measurement(self) -> Self:
        """Refuse slotted-line values that are not one whole reading, or are given with a file."""
        typed = [bool(self.vswr), bool(self.width), bool(self.minimum)]
        if any(typed) and (self.file or sum(typed) != 2 or not self.minimum):
            raise refusal(
                f"the {type(self).__name__.lower()} needs one measurement",
                'Give either file, or minimum with vswr ("inf" for a perfect short) or width',
            )
        return self


class Standard(Reference):
    """One ``[[standard]]`` table: a calibration standard's definition, and its measurement."""

    kind: Annotated[Literal["short", "open", "load", "aperture"] | None, f.Word] = None
    definition: f.FileName | None = None
    uncertainty: f.NumberOrZero | None = None
    plane: Annotated[Literal["base", "input"], f.Word] = "base"
    offset: f.Position | None = None
    impedance: f.Impedance | None = None
    # From a kit's data sheet.
    offset_delay: f.Delay | None = None
    offset_loss: f.OffsetLoss | None = None
    offset_impedance: f.Impedance | None = None
    c0: f.Capacitance | None = None
    c1: f.C1 | None = None
    c2: f.C2 | None = None
    c3: f.C3 | None = None
    l0: f.Inductance | None = None
    l1: f.L1 | None = None
    l2: f.L2 | None = None
    l3: f.L3 | None = None
    # What covers an aperture.
    permittivity: f.UncertainComplex | None = None
    water_temperature: f.Temperature | None = None
    conductivity: f.Conductivity | None = None

    @model_validator(mode="after")
    def _check_one_definition(self) -> Self:
        """Refuse a standard unless it has either a kind or a definition file, and keys to suit."""
        if bool(self.kind) == bool(self.definition):
            raise refusal(
                "the standard needs one definition",
                "Give either kind (with offset and impedance if needed) or a definition file",
            )
        allowed = (
            set() if self.definition else _MEDIUM_KEYS if self.kind == "aperture" else _CIRCUIT_KEYS
        )
        # A data sheet lists a short's capacitance and an open's inductance, if at all, as zeros.
        unused = {"short": CAPACITANCES, "open": INDUCTANCES}.get(self.kind or "", ())
        extra = self.model_fields_set & (_CIRCUIT_KEYS | _MEDIUM_KEYS) - allowed
        if extra := extra | {key for key, q in self.quantities(unused).items() if q.value}:
            what = f"kind = {self.kind!r}" if self.kind else "a definition file"
            raise refusal(
                f"{min(extra)!r} does not go with {what}",
                "An open takes c0 to c3, a short l0 to l3, a load both, and an aperture what "
                "covers it",
            )
        if self.offset and self.offset_delay:
            raise refusal("the offset is given twice", "Keep offset or offset_delay")
        if self.kind == "aperture":
            self._check_aperture()
        return self

    def _check_aperture(self) -> None:
        """Refuse an aperture that is not at the base, or whose medium is ill described."""
        if self.plane != "base":
            raise refusal("an aperture is the base itself, with no rod", "Remove the key plane")
        if (self.permittivity and self.water_temperature) or (
            self.conductivity and not (self.permittivity or self.water_temperature)
        ):
            raise refusal(
                "what covers the aperture needs one description",
                "Give permittivity or water_temperature, or neither for air",
            )
        check_loss_once(self._stated_permittivity(best_value), self.conductivity)
        self.medium(1e9)  # the theory makes its own checks; any frequency serves

    @property
    def from_kit(self) -> bool:
        """Whether the standard has any key of a calibration kit's data sheet."""
        return not _KIT_KEYS.isdisjoint(self.model_fields_set)

    def quantities(self, keys: tuple[str, ...]) -> dict[str, Quantity]:
        """Return the standard's values for those of `keys`, such as "c0", that it states."""
        return {key: quantity for key in keys if (quantity := getattr(self, key))}

    def medium(self, frequency_hz: float, value: ValueOf = best_value) -> complex:
        """Return the relative permittivity ε′ − jε″ of what covers an aperture."""
        stated = self._stated_permittivity(value)
        return medium_at(frequency_hz, stated, self.water_temperature, self.conductivity, value)

    def _stated_permittivity(self, value: ValueOf) -> complex:
        """Return the permittivity that is stated for an aperture's medium, or that of air."""
        return self.permittivity.evaluate(value) if self.permittivity else 1

    def label(self, index: int) -> str:
        """Name the standard for messages, like "standard 2 (open)", from its index in the list."""
        return printable(f"standard {index + 1} ({self.name or self._description()})")

    def _description(self) -> str:
        """Describe a standard that has no name, like "short, offset 3 mm" or "aperture in air"."""
        if self.kind != "aperture":
            offset = f", offset {self.offset.value * 1e3:.6g} mm" if self.offset else ""
            return f"{self.kind}{offset}" if self.kind else str(self.definition)
        if self.water_temperature:
            return f"aperture under water at {self.water_temperature.value:g} °C"
        stated = self._stated_permittivity(best_value)
        number = f"{stated:.4g}" if stated.imag else f"{stated.real:.4g}"
        return "aperture in air" if self.medium(1e9) == 1 else f"aperture under ε = {number}"


class CheckTarget(SettingsTable):
    """What a check measures: one of the standards, by its number, or anything else by its name."""

    name: str | None = None
    standard: f.Count | None = None

    @model_validator(mode="after")
    def _check_one_target(self) -> Self:
        """Refuse a check that has both a name and a standard, or neither."""
        if bool(self.name) == bool(self.standard):
            remedy = 'Give a standard by its number, like standard = 1, or name = "load"'
            raise refusal("the check must say what is checked", remedy)
        return self

    @property
    def identity(self) -> int | str:
        """What is checked: a standard's index from 0, or else the check's name in lower case."""
        return self.standard - 1 if self.standard else " ".join(str(self.name).casefold().split())


class Check(CheckTarget, Reference):
    """One ``[[check]]`` table: a repeated measurement of something steady, which shows drift."""

    after_readings: Annotated[int, Field(ge=0)] | None = None  # by which the bench resumes

    @model_validator(mode="after")
    def _check_measured(self) -> Self:
        """Refuse a check that has no measurement."""
        if not (self.file or self.minimum):
            raise refusal("the check has no measurement", "Give a file, or a vswr and a minimum")
        return self
