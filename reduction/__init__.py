"""From a campaign folder to Z∞, its uncertainty and the report."""

from typing import TYPE_CHECKING

from reduction.lazy import lazy_exports

if TYPE_CHECKING:
    from reduction.band import reduce_band
    from reduction.batch import Options, reduce_many
    from reduction.campaign import Campaign, import_folder, load_campaign
    from reduction.comparison import compare
    from reduction.errors import InputError
    from reduction.output import points_table, write_results
    from reduction.pipeline import reduce_campaign
    from reduction.readers import Sweep, read_sweep
    from reduction.results import Antenna, Point, Results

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
        "campaign.archive": ["import_folder"],
        "band": ["reduce_band"],
        "batch": ["Options", "reduce_many"],
        "campaign.folder": ["Campaign", "load_campaign"],
        "comparison.theories": ["compare"],
        "errors": ["InputError"],
        "output.folder": ["write_results"],
        "pipeline": ["reduce_campaign"],
        "output.points_csv": ["points_table"],
        "results": ["Antenna", "Point", "Results"],
        "readers.sweeps.reader": ["read_sweep"],
        "readers.sweeps.sweep": ["Sweep"],
    },
)
