"""The day on the scales that drift follows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from reduction.campaign import Readings, Timeline
from reduction.readers import HOUR_S
from theory.base import FloatArray

LONGEST_PAUSE = 8  # times an ordinary wait for the next disk

Reference = Literal["calibration", "first check", "first reading", "largest disk"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Clock:
    """Times are in seconds or, where the readings have none, in disks from the largest."""

    timeline: Timeline | None
    rows: FloatArray
    checks: FloatArray  # NaN for one that is not used
    zero: float  # the moment to which Z∞ refers
    reference: Reference
    unseen_s: float = 0.0  # from a calibration too far off to be that moment

    def hours(self, seconds: FloatArray) -> FloatArray:
        """From the moment to which Z∞ refers."""
        return (seconds - self.zero) / HOUR_S

    def elapsed(self, times: FloatArray) -> FloatArray:
        """From 0 at the first event of the day to 1 at the last."""
        return np.asarray((times - self.events[0]) / np.ptp(self.events))

    def worked(self, times: FloatArray) -> FloatArray:
        """The same with pauses cut short, so that a night does not crowd the work into corners."""
        return np.asarray(np.interp(times, self.events, self._worked_at_events))

    @cached_property
    def _worked_at_events(self) -> FloatArray:
        waits = np.diff(self.events)
        waits = waits.clip(max=LONGEST_PAUSE * np.quantile(waits, 0.9, method="lower"))
        return np.asarray(np.r_[0, waits.cumsum()] / waits.sum())

    @cached_property
    def events(self) -> FloatArray:
        return np.unique(np.r_[self.rows, self.checks[np.isfinite(self.checks)], self.zero])


def day_clock(readings: Readings) -> Clock:
    counted = np.array([not reading.exclude for reading in readings.rows])
    timeline, setup = readings.timeline, readings.campaign.setup
    if timeline is None:
        radii = [-reading.radius.value for reading in readings.rows]
        disks = np.unique(radii, return_inverse=True)[1].astype(float)
        return Clock(
            timeline=None,
            rows=disks,
            checks=np.full(len(setup.check), np.nan),
            zero=float(disks[counted].min()),
            reference="largest disk",
        )
    rows, checks, calibration = timeline.rows_s, timeline.checks_s, timeline.calibration_s
    first, last = rows[counted].min(), rows[counted].max()
    zero = float(np.nanmin(np.r_[checks, first]))
    reference: Reference = "first reading" if zero == first else "first check"
    unseen = 0.0
    # A standard that is measured again ties the calibration to the day, however far off it was.
    tied = any(c.standard and np.isfinite(t) for c, t in zip(setup.check, checks, strict=True))
    if calibration is not None:
        gap = max(first - calibration, calibration - last)
        if tied or gap <= last - first:
            zero, reference = calibration, "calibration"
        else:
            unseen = float(gap)
    elif tied:
        zero, reference = zero - float(np.ptp(rows)) / len(rows), "calibration"
    return Clock(
        timeline=timeline, rows=rows, checks=checks, zero=zero, reference=reference, unseen_s=unseen
    )
