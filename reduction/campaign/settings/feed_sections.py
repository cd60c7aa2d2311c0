"""A section of the feed, in whichever terms a drawing or a data sheet gives it."""

from typing import Any, Self

from pydantic import model_validator

from reduction.campaign.settings import fields as f
from reduction.campaign.settings.fields import SettingsTable, refusal
from reduction.quantities.units import ValueOf, best_value
from theory.base import SPEED_OF_LIGHT

METAL_S_PER_M = 1e4  # a lower conductivity is no metal's, and so is a slip of the unit


class FeedSection(SettingsTable):
    """One ``[[feed]]`` table: a transmission line, a shunt capacitance, or a measured two-port.

    The methods take `value`, a function that gives each input's value: its best estimate by
    default, or an array of trial values.
    """

    impedance: f.Impedance | None = None  # that the conductors would have in air
    characteristic_impedance: f.Impedance | None = None  # as it is filled
    length: f.Position | None = None  # negative if the reference plane lies beyond the base
    delay: f.Delay | None = None  # one way
    permittivity: f.Filling | None = None
    velocity_factor: f.VelocityFactor | None = None
    loss_tangent: f.NumberOrZero | None = None
    loss: f.Loss | None = None
    conductivity: f.Conductivity | None = None
    inner_diameter: f.Length | None = None
    capacitance: f.Capacitance | None = None
    file: f.FileName | None = None
    reverse: bool = False

    @model_validator(mode="after")
    def _check_one_element(self) -> Self:
        """Refuse a section that is not exactly one line, capacitance or file."""
        if self.file or self.capacitance:
            extra = self.model_fields_set - ({"file", "reverse"} if self.file else {"capacitance"})
            if extra:
                cause = (
                    f"{min(extra)!r} does not go with a {'file' if self.file else 'capacitance'}"
                )
                raise refusal(cause, "Give each line, capacitance and file a [[feed]] of its own")
        elif not (self.is_line and (self.length or self.delay)) or self.reverse:
            raise refusal(
                "the keys do not make a whole section",
                "Give a line its characteristic_impedance and its length or delay, or give a "
                "capacitance, or a file",
            )
        else:
            self._check_no_duplicates()
            self._check_loss()
        return self

    def _check_no_duplicates(self) -> None:
        """Refuse a line whose impedance or dielectric is given twice, or whose speed is absurd."""
        if self.impedance and self.characteristic_impedance:
            raise refusal(
                "the impedance is given twice",
                "Keep characteristic_impedance, a data sheet's value, or else impedance, which the "
                "line would have in air",
            )
        both = self.length and self.delay
        if sum(map(bool, (self.permittivity, self.velocity_factor, both))) > 1:
            raise refusal(
                "the line's filling is given twice",
                "Keep one of permittivity, velocity_factor, or a length with its delay",
            )
        # The permittivity is 1/v², so 400 is a velocity factor of 0.05.
        if (
            self.length
            and self.delay
            and not (self.length.value * self.delay.value > 0 and 1 <= self.filling() <= 400)
        ):
            raise refusal(
                "the length and the delay give no velocity factor from 0.05 to 1",
                "Check both units and signs; the delay is one way. For an air line, give just the "
                "length",
            )

    def _check_loss(self) -> None:
        """Refuse a line whose conductor loss is given twice, or in part, or without a length."""
        metal = self.conductivity and not self.loss and self.conductivity.value >= METAL_S_PER_M
        if (self.conductivity or self.inner_diameter) and not (metal and self.inner_diameter):
            raise refusal(
                "the conductor loss is not well described",
                "Give either loss, or a metal's conductivity in S/m with inner_diameter",
            )
        no_length = self.characteristic_impedance and not (self.length or self.states_filling)
        if no_length and (self.loss or self.conductivity):
            raise refusal(
                "a loss for each metre needs the line's length, and a delay does not give it",
                "Add the line's length or its velocity_factor",
            )

    @property
    def is_line(self) -> bool:
        """Whether the section is a transmission line."""
        return bool(self.impedance or self.characteristic_impedance)

    @property
    def states_filling(self) -> bool:
        """Whether the keys give the line's permittivity, directly or through its speed."""
        return bool(self.permittivity or self.velocity_factor or (self.length and self.delay))

    def filling(self, value: ValueOf = best_value) -> Any:
        """Return the relative permittivity of the line's dielectric, which is air by default."""
        if self.permittivity:
            return value(self.permittivity)
        if self.velocity_factor:
            return value(self.velocity_factor) ** -2
        if self.length and self.delay:
            return (SPEED_OF_LIGHT * value(self.delay) / value(self.length)) ** 2
        return 1.0

    def air_filled_ohm(self, value: ValueOf = best_value) -> Any:
        """Return the impedance that the line's conductors would have with air between them."""
        if self.impedance:
            return value(self.impedance)
        return self.filled_ohm(value) * self.filling(value) ** 0.5

    def filled_ohm(self, value: ValueOf = best_value) -> Any:
        """Return the line's characteristic impedance with its dielectric in place."""
        if self.characteristic_impedance:
            return value(self.characteristic_impedance)
        air = value(self.impedance) if self.impedance else 0.0
        return air if self.filling() == 1 else air / self.filling(value) ** 0.5

    def length_m(self, value: ValueOf = best_value) -> Any:
        """Return the line's physical length in metres, as stated or from its delay."""
        if self.length:
            return value(self.length)
        delay = value(self.delay) if self.delay else 0.0
        return SPEED_OF_LIGHT * delay / self.filling(value) ** 0.5
