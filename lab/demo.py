"""The 1961 experiment on a simulated bench, from the first sweep to the report."""

from collections.abc import Callable
from pathlib import Path

from lab.session.acquire import acquire
from lab.session.store import init_campaign
from reduction.batch import Options, reduce_to
from reduction.campaign import SETTINGS
from reduction.results import Results


def run_demo(
    out: str | Path,
    *,
    tell: Callable[[str], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Acquire out/campaign from a simulated PNA through pyvisa, and report into `out`.

    Run again, it keeps the readings that are there.
    """
    out = Path(out)
    campaign = out / "campaign"
    if not (campaign / SETTINGS).exists():
        init_campaign(campaign)
    acquire(campaign, simulate="pna", tell=tell, progress=progress)
    return reduce_to(campaign, out, Options())[0]
