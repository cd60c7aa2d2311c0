"""A sweep's response against distance, in which the room's echoes stand apart from the antenna."""

from dataclasses import replace
from typing import cast

import numpy as np

from reduction.echoes import DistanceProfile
from reduction.output.charts.chart import AntennaKey, Chart, DataSeries, XAxis
from reduction.output.charts.inputs import ChartInputs
from reduction.output.charts.styles import FILLED

DISTANCE_AXIS = XAxis("distance_m", "Distance from the base, one way (m)")
# Of the Kaiser windows. The whole response needs low side lobes, and the echoes a fine resolution.
WHOLE_BETA, BEYOND_BETA = 11.0, 4.0


def response(inputs: ChartInputs) -> Chart:
    """Chart the response against distance of the reading that the results keep for this."""
    return profile_chart(cast("DistanceProfile", inputs.profile), inputs.origin)


def profile_chart(profile: DistanceProfile, origin: str) -> Chart:
    """Chart one sweep against distance: whole, without the antenna's part, and with its echoes."""
    key = AntennaKey(0, profile.height_m, f"$h$ = {profile.height_m * 1e3:.4g} mm")
    x, beyond = profile.distance_m, profile.level_db(profile.beyond, BEYOND_BETA)
    whole = DataSeries("whole sweep", origin, None, x, profile.level_db(profile.whole, WHOLE_BETA))
    name = "without the antenna's own response"
    series = [
        replace(whole, style={"color": "0.45", "dashes": (4, 2), "linewidth": 0.9}),
        DataSeries(name, origin, key, x, beyond, style={"label": name}),
    ]
    if profile.echoes:
        distance_m, size = np.array(profile.echoes).T
        tips = [f"An echo at {d:.2f} m, of {s:.2g} in Γ" for d, s in profile.echoes]
        marks = DataSeries("echoes removed", origin, key, distance_m, 20 * np.log10(size), "points")
        style = {**FILLED, "label": marks.name}
        series.append(replace(marks, style=style, tooltip=tips.__getitem__))
    chart = Chart(series, "level_db", ("$|Γ|$ (dB)",), DISTANCE_AXIS, overlaid=True)
    floor_db = 10 * np.floor(np.median(beyond) / 10 - 1.5)
    return replace(chart, zero_line=False, y_limits=(float(floor_db), 0.0), panel_height_in=2.6)
