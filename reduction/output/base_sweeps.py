"""Each reading's sweep at the antenna's base, as a Touchstone file."""

from reduction.errors import InputError
from reduction.results import Results, whole_sweeps
from reduction.writers import touchstone_bytes
from theory.threads import one_thread


def base_sweeps(results: Results) -> dict[str, bytes]:
    """De-embed each reading's whole sweep, and return the Touchstone files by name."""
    rows = results.base.readings.rows if results.base else results.campaign.current
    with one_thread():
        groups, files = whole_sweeps(results), {}
    for group in groups:
        for index, gamma in zip(group.rows.tolist(), group.gamma, strict=True):
            row = rows[index]
            plane = f"s{row.side.value * 1e3:.6g}" if row.side else f"r{row.radius.value * 1e3:.6g}"
            source = f"{row.mention}, {row.file or 'memory'}"
            comments = {
                "origin": results.origin,
                "holds": "the reflection at the base, with no correction for drift",
                "from": f"{source}, excluded" if row.exclude else source,
            }
            if group.cut_short:
                comments["cut short"] = group.cut_short
            name = f"base/{index + 1:04d}-h{row.height.value * 1e3:.6g}mm-{plane}mm.s1p"
            files[name] = touchstone_bytes(group.frequency_hz, gamma, comments)
    if not files:
        remedy = "Reduce without asking for Touchstone files"
        raise InputError(results.campaign.table_name, "no reading is a sweep", remedy)
    return dict(sorted(files.items()))
