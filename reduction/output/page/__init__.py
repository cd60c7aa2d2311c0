"""Pages for a browser: the report, and the parts that the bench's live page shares with it.

svg        draws any `Chart` as SVG
drawing    the apparatus in section, to scale
opening    the sentences that open the report
templates  the Jinja environment that fills the pages
"""

from reduction.output.charts.echoes import profile_chart
from reduction.output.charts.spirals import spiral_chart
from reduction.output.page import drawing, opening
from reduction.output.page.templates import environment

__all__ = ["drawing", "environment", "opening", "profile_chart", "spiral_chart"]
