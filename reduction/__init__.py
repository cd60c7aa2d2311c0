"""From a campaign folder to Z∞, its uncertainty and the report."""

from typing import TYPE_CHECKING

from reduction.lazy import lazy_exports

if TYPE_CHECKING:
    from reduction.archive import import_folder
    from reduction.band import reduce_band
    from reduction.batch import Options, reduce_many
    from reduction.campaign.folder import Campaign, load_campaign
    from reduction.comparison import compare
    from reduction.errors import InputError
    from reduction.output import write_results
    from reduction.pipeline import reduce_campaign
    from reduction.records import points_table
    from reduction.results import Antenna, Point, Results
    from reduction.sweeps.reader import read_sweep
    from reduction.sweeps.sweep import Sweep

__all__ = [
    "Antenna",
    "Campaign",
    "InputError",
    "Options",
    "Point",
    "Results",
    "Sweep",
    "compare",
    "import_folder",
    "load_campaign",
    "points_table",
    "read_sweep",
    "reduce_band",
    "reduce_campaign",
    "reduce_many",
    "write_results",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "archive": ["import_folder"],
        "band": ["reduce_band"],
        "batch": ["Options", "reduce_many"],
        "campaign.folder": ["Campaign", "load_campaign"],
        "comparison": ["compare"],
        "errors": ["InputError"],
        "output": ["write_results"],
        "pipeline": ["reduce_campaign"],
        "records": ["points_table"],
        "results": ["Antenna", "Point", "Results"],
        "sweeps.reader": ["read_sweep"],
        "sweeps.sweep": ["Sweep"],
    },
)
