"""Read each whole sweep at the base: its resonance, SWR and bandwidth, and the length to cut.

The stage takes `Results`, and gives `SweepResults`. It needs no Z∞, so one plane is enough, and the
plane may be square. The match itself is read by `theory.sweeps.match`, as for a computed sweep.

sweeps     the stage's entry
values     the classes that the stage returns
predicted  the theory's sweeps for the same planes, and a check of the reference plane against them
cutting    the height at which the rod would resonate at the campaign's frequency
"""

from reduction.matching.sweeps import reduce_sweeps
from reduction.matching.values import PointSweep, SweepResults, Tuning

__all__ = ["PointSweep", "SweepResults", "Tuning", "reduce_sweeps"]
