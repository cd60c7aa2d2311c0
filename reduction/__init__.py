"""Reduce a monopole's impedances on disks of many radii to Z∞, its impedance on an infinite plane.

A *campaign* is the description of the apparatus and a table of readings. As the disk grows, the
impedance spirals in toward Z∞. The reduction removes the feed, fits that spiral, allows for drift,
and gives Z∞ with an uncertainty budget.

- `load_campaign`, `make_campaign` and `import_folder` make a `Campaign` from a folder, from data
  in memory, or from old sweeps.
- `reduce_campaign` gives `Results`, with an `Antenna` for each height and a `Point` for each
  reading. `reduce_band` repeats that across frequency, and `reduce_many` for many folders.
- `reduce_sweeps` reads the resonance, the SWR, the bandwidth and the length to cut from each sweep.
- `compare` tests the results against theory, `infer` fits the ground to them, and `judge` gives
  the verdict.
- `write_results`, `plot` and `points_table` make files, figures and a DataFrame.
- `read_sweep`, `deembed` and `fit_spiral` are single stages, for use on their own.

Bad input raises `InputError`. Anything that is only suspect becomes a `Finding`: whatever has
``warnings`` or ``notes`` has ``findings`` too, and since they are not printed, read them. Results,
antennas, comparisons, inferences and bands show as tables in Jupyter, with their findings.

Names carry their units, and the time factor is exp(+jωt). The names in ``__all__`` stay compatible
in later releases; the package's own modules may change.
"""

from typing import TYPE_CHECKING

from reduction.runtime.lazy_imports import lazy_exports
from reduction.runtime.name_clashes import check_package_names

if TYPE_CHECKING:
    from reduction.band import reduce_band
    from reduction.batch import Options, reduce_many
    from reduction.campaign import Campaign, import_folder, load_campaign, make_campaign
    from reduction.comparison import compare, infer
    from reduction.errors import InputError
    from reduction.findings import Finding
    from reduction.matching import reduce_sweeps
    from reduction.output import points_table, write_results
    from reduction.output.figures import plot
    from reduction.pipeline import reduce_campaign
    from reduction.readers import Sweep, read_sweep
    from reduction.results import Antenna, Point, Results
    from reduction.stages import deembed, fit_spiral
    from reduction.verdict import Verdict, judge

__all__ = [
    "Antenna",
    "Campaign",
    "Finding",
    "InputError",
    "Options",
    "Point",
    "Results",
    "Sweep",
    "Verdict",
    "compare",
    "deembed",
    "fit_spiral",
    "import_folder",
    "infer",
    "judge",
    "load_campaign",
    "make_campaign",
    "plot",
    "points_table",
    "read_sweep",
    "reduce_band",
    "reduce_campaign",
    "reduce_many",
    "reduce_sweeps",
    "write_results",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "band": ["reduce_band"],
        "batch": ["Options", "reduce_many"],
        "campaign": ["Campaign", "import_folder", "load_campaign", "make_campaign"],
        "comparison": ["compare", "infer"],
        "errors": ["InputError"],
        "findings": ["Finding"],
        "matching": ["reduce_sweeps"],
        "output": ["points_table", "write_results"],
        "output.figures": ["plot"],
        "pipeline": ["reduce_campaign"],
        "readers": ["Sweep", "read_sweep"],
        "results": ["Antenna", "Point", "Results"],
        "stages": ["deembed", "fit_spiral"],
        "verdict": ["Verdict", "judge"],
    },
)

check_package_names()
