"""Group each command's options under headings in --help."""

from typing import Any

from typer.core import TyperCommand

_GROUND = "permittivity conductivity water_temperature soil"
# For each command, the parameters under each heading. Any others come last, under "Other".
GROUPS = {
    "acquire": {
        "Source of the readings (give one)": "resource simulate typed",
        "Reaching the instrument": "driver serial adapter backend timeout",
        "A slotted line's motor": "carriage stage carriage_serial",
        "The session": "accept_change go_back live live_port",
        "The simulated bench": "seed fault imperfect room link",
    },
    "check": {
        "The instrument": "resource frequency",
        "Reaching the instrument": "driver serial adapter backend timeout",
        "The transcript": "out replay",
    },
    "simulate": {
        "What is served": "campaign port link stage",
        "Imperfections and faults": "noise drift uncorrected sweep_time seed fault imperfect room",
    },
    "reduce": {
        "Output": "out no_report touchstone",
        "Comparison": "infer overlay",
        "Frequency": "frequency band band_points",
        "Checking the uncertainty": "monte_carlo seed",
    },
    "theory": {
        "The monopole": "height diameter hat_radius top_loading line_impedance line_permittivity",
        "The disk, or radial wires": "radius thickness radials wire_diameter burial",
        "The ground": f"{_GROUND} level depth backing",
        "The computation": "frequency tune swr_impedance method radiation coil_q accuracy "
        "estimate_error",
        "Output": "plot touchstone as_json",
    },
    "radials": {
        "The mast": "height diameter frequency coil_q",
        "The wires": "wire_diameter burial total_wire counts lengths",
        "The ground": _GROUND,
        "Output": "plot as_json",
    },
}


class GroupedCommand(TyperCommand):
    """A command whose --help lists its options under the headings of `GROUPS`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if self.name not in GROUPS:
            return super().format_options(ctx, formatter)
        unlisted = {p.name: p for p in self.get_params(ctx)}
        groups = {
            "Arguments": [name for name, p in unlisted.items() if p.param_type_name == "argument"]
        }
        groups |= {heading: [*names.split()] for heading, names in GROUPS[self.name].items()}
        for heading, names in (*groups.items(), ("Other", list(unlisted))):
            records = [
                r
                for name in names
                if name in unlisted and (r := unlisted.pop(name).get_help_record(ctx))
            ]
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
