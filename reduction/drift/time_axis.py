"""The times of a campaign's readings and checks, and the time to which Z∞ refers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from reduction.campaign import Readings, Timeline
from reduction.readers import HOUR_S
from theory.base import FloatArray

LONGEST_PAUSE = 8  # in working time, a pause counts for at most this many ordinary waits

TimeReference = Literal["calibration", "first check", "first reading", "largest disk"]


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The times of a campaign's readings and checks, as the drift models use them.

    Times are in seconds. If the readings have no times, a "time" is the disk's number, counted
    from 0 at the largest.

    Attributes
    ----------
    timeline : Timeline or None
        The campaign's recorded times, if it has any.
    rows, checks : ndarray
        The time of each reading and of each check. A check with no usable time has NaN.
    reference_time : float
        The reference time: drift is zero then, so Z∞ refers to the bench at that time.
    reference : str
        The event that took place at `reference_time`.
    calibration_gap_s : float
        The gap between the readings and a calibration that is too distant to be the reference, in
        seconds; otherwise 0.
    """

    timeline: Timeline | None
    rows: FloatArray
    checks: FloatArray
    reference_time: float
    reference: TimeReference
    calibration_gap_s: float = 0.0

    @cached_property
    def events(self) -> FloatArray:
        """The distinct times of the readings and checks, with `reference_time`, in rising order."""
        times = np.r_[self.rows, self.checks, self.reference_time]
        return np.unique(times[np.isfinite(times)])

    def hours(self, seconds: FloatArray) -> FloatArray:
        """Convert times in seconds to hours after `reference_time`, when the drift is zero."""
        return (seconds - self.reference_time) / HOUR_S

    def working_time(self, times: FloatArray) -> FloatArray:
        """Map times to a scale from 0 at the campaign's start to 1 at its end, with pauses cut.

        Uncut, a night between two sessions would use up most of a drift model's flexibility.
        """
        return np.asarray(np.interp(times, self.events, self._working_time_of_events))

    @cached_property
    def _working_time_of_events(self) -> FloatArray:
        """The fraction of the campaign that has passed at each of `events`, with pauses cut short.

        No wait counts for more than LONGEST_PAUSE times the 90th percentile of all the waits.
        """
        waits = np.diff(self.events)
        waits = waits.clip(max=LONGEST_PAUSE * np.quantile(waits, 0.9, method="lower"))
        return np.asarray(np.r_[0, waits.cumsum()] / waits.sum())


def time_axis(readings: Readings) -> TimeAxis:
    """Put a campaign's readings and checks on one axis, and choose the time to which Z∞ refers.

    The reference is the calibration if a standard was measured again as a check, or if the
    calibration is no further from the readings in time than the readings took. Otherwise it is the
    first check or reading. With no recorded times, it is the largest disk.
    """
    included = np.array([not (reading.exclude or reading.side) for reading in readings.rows])
    timeline, checks = readings.timeline, readings.campaign.setup.check
    if timeline is None:
        disks = np.unique([-r.radius.value for r in readings.rows], return_inverse=True)[1]
        rows, no_times = disks.astype(float), np.full(len(checks), np.nan)
        return TimeAxis(None, rows, no_times, float(rows[included].min()), "largest disk")
    rows, checks_s, calibration = timeline.rows_s, timeline.checks_s, timeline.calibration_s
    first, last = rows[included].min(), rows[included].max()
    origin, calibration_gap_s = float(np.nanmin(np.r_[checks_s, first])), 0.0
    reference: TimeReference = "first reading" if origin == first else "first check"
    # A standard that is measured again shows the drift since the calibration, however long ago.
    rechecked = any(c.standard and np.isfinite(t) for c, t in zip(checks, checks_s, strict=True))
    if calibration is not None:
        gap = max(first - calibration, calibration - last)
        if rechecked or gap <= last - first:
            origin, reference = calibration, "calibration"
        else:
            calibration_gap_s = float(gap)
    elif rechecked:  # an undated calibration is put one reading's interval before the start
        origin, reference = origin - float(np.ptp(rows)) / len(rows), "calibration"
    return TimeAxis(timeline, rows, checks_s, origin, reference, calibration_gap_s)
