"""Find the room's echoes in the sweeps at the base, and take them off the readings.

A wall at the distance d adds to Γ a wave that goes as exp(−2jkd). That wave hardly changes with the
disk, so it moves the whole spiral and leaves no residual. Across a sweep it stands apart from the
antenna by its delay. A mismatch before the reference plane does the same, at a negative distance.

The stage takes `BaseImpedances`, and gives them again, with an `EchoRemoval`. It uses no theory of
the antenna: only that the antenna's own response dies away with delay.

removal       the stage's entry, and what it returns
reach         how far the antenna's own response reaches, and so which distances a sweep can search
own_response  that response as a Gaussian process, which the regression integrates out
regression    the echoes' amplitudes, for given distances
search        the matched filter that finds those distances
profile       a sweep's response against distance, for the charts

The constants were chosen on the rooms that tests/benchmarks/echo_coverage.py marks as tuned.

References
----------
- scikit-learn User Guide, "Gaussian Processes", doc/modules/gaussian_process.rst in
  https://github.com/scikit-learn/scikit-learn, for the marginal likelihood.
"""

from reduction.echoes.profile import DistanceProfile
from reduction.echoes.reach import (
    Reach,
    search_range,
    searched_part,
    typical_echo,
    typical_echo_ohm,
    unsearched_advice,
    unsearched_reason,
)
from reduction.echoes.removal import ECHO_SOURCE, Echo, EchoRemoval, remove_echoes

__all__ = [
    "ECHO_SOURCE",
    "DistanceProfile",
    "Echo",
    "EchoRemoval",
    "Reach",
    "remove_echoes",
    "search_range",
    "searched_part",
    "typical_echo",
    "typical_echo_ohm",
    "unsearched_advice",
    "unsearched_reason",
]
