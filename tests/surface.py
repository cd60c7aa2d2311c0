"""Everything that a user's program can rely on, as one line of text for each name.

`python tests/surface.py` adds what is new to released.txt. It never removes a line.
"""

import csv
import dataclasses
import inspect
import json
import shutil
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import typer

import lab
import reduction
import theory
from lab.cli import app
from reduction.findings import FindingKind, Severity
from support import EXAMPLES, results_in

RELEASED = Path(__file__).with_name("released.txt")
# Their keys are the user's own.
OPEN_KEYS = ("columns", "sha256")


def is_public(name, owner):
    field = getattr(owner, "__dataclass_fields__", {}).get(name)
    return not name.startswith("_") and (not field or field.metadata.get("public", True))


def parameters(name, function):
    for i, p in enumerate(inspect.signature(function).parameters.values()):
        if p.name != "self" and is_public(p.name, function):
            yield f"python {name}({p.name})"
            if p.kind is not p.KEYWORD_ONLY:
                yield f"python {name}({p.name}) at position {i}"
            if p.default is p.empty:
                yield f"python {name}({p.name}) is required"
            else:
                yield f"python {name}({p.name}) may be left out"
                if isinstance(p.default, int | float | str):
                    yield f"python {name}({p.name}) defaults to {p.default!r}"


def members(name, kind):
    for member in (*(field.name for field in dataclasses.fields(kind)), *vars(kind)):
        if is_public(member, kind):
            yield f"python {name}.{member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from parameters(f"{name}.{member}", method)


def python_names():
    for package in (theory, reduction, lab):
        for own in package.__all__:
            name, value = f"{package.__name__}.{own}", getattr(package, own)
            yield f"python {name}"
            if dataclasses.is_dataclass(value):
                yield from members(name, value)
            if inspect.isfunction(value) or dataclasses.is_dataclass(value):
                yield from parameters(name, value)
    yield from (f"python theory.METHODS holds {method}" for method in theory.METHODS)
    yield from (f"finding {kind}" for kind in FindingKind)
    yield from (f"finding severity {severity}" for severity in Severity)
    yield from (f"python reduction.InputError.{a}" for a in vars(reduction.InputError("", "", "")))


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for option in command.params:
            for flag in option.opts:
                line = " ".join(f"command monopole {name} {flag}".split())
                yield line
                yield f"{line} {'is required' if option.required else 'may be left out'}"


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in OPEN_KEYS:
                yield from keys(item, f"{path}.{key}")


def attributes(value, path):
    """Of values that public functions return, whose classes have no public name."""
    if isinstance(value, tuple | list):
        for item in value:
            yield from attributes(item, f"{path}[]")
    elif dataclasses.is_dataclass(value):
        for name in dir(value):
            if is_public(name, value):
                yield f"{path}.{name}"
                if name in ("antennas", "methods", "sweeps", "match", "tuning"):
                    yield from attributes(getattr(value, name), f"{path}.{name}")


def printed(*arguments):
    with redirect_stdout(StringIO()) as text:
        app([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(text.getvalue())


def headings(path):
    with path.open(encoding="utf-8") as file:
        return [f"output {path.name} {heading}" for heading in next(csv.reader(file))]


def outputs(scratch):
    # Two heights and standards, so that every optional part of the results is there.
    folder = shutil.copytree(EXAMPLES / "water-offset-shorts", scratch / "campaign")
    head, *rows = (folder / "readings.csv").read_text().splitlines()
    rows = rows[::3] + [row.replace("0.25,", "0.251,", 1) for row in rows[::3]]
    (folder / "readings.csv").write_text("\n".join([head, *rows, ""]))
    results = reduction.reduce_campaign(folder, monte_carlo=100)
    band, out = reduction.reduce_band(folder, points=2), scratch / "out"
    inferred = reduction.infer(results, "permittivity,level,height")
    for path in reduction.write_results(
        results, out, band=band, inferred=inferred, overlay=[results]
    ):
        yield f"output file {path.relative_to(out).as_posix()}"
    yield from headings(out / "curves.csv")
    yield from keys(results_in(out), "output results.json")
    yield from headings(out / "points.csv")
    outcomes = reduction.reduce_many([folder], scratch / "all", reduction.Options(report=False))
    yield from headings(scratch / "all" / "summary.csv")
    made = reduction.import_folder(
        folder / "sweeps", "h{height:wl}-{radius:mm}.s1p", frequency="1 GHz", out=scratch / "new"
    )
    one = dataclasses.replace(results, antennas=results.antennas[:1])
    for name, value in {
        "compare": reduction.compare(one),
        "infer": inferred,
        "reduce_band": band,
        "reduce_sweeps": reduction.reduce_sweeps(one, theory=False),
        "reduce_many": outcomes,
        "import_folder": made,
    }.items():
        yield from attributes(value, f"python reduction.{name}()")
    sweep = folder / "cal" / "short-1.s1p"
    yield from keys(printed("inspect", sweep, "--frequency", "9.6GHz"), "output inspect")
    yield from keys(printed("inspect", folder), "output inspect CAMPAIGN")
    rod = ("--height", "0.25wl", "--diameter", "0.045wl", "--radius", "1wl")
    yield from keys(
        printed("theory", *rod, "--permittivity", "49-34j", "--radiation"), "output theory"
    )
    sized = ("--height", "8mm", "--diameter", "1mm", "--radius", "9mm", "--permittivity", "air")
    for words in (("9GHz", "--tune"), ("8:9GHz:3",)):
        yield from keys(printed("theory", *sized, "--frequency", *words), "output theory")
    wires = ("--height", "0.25wl", "--wire-diameter", "1e-4wl", "--permittivity", "13-12j")
    yield from keys(printed("theory", *wires, "--radius", "0.1wl", "--radials", 8), "output theory")
    chart = ("--counts", 8, "--lengths", "0.1wl", "--total-wire", "0.05wl")
    yield from keys(printed("radials", *wires, *chart), "output radials")


def surface(scratch):
    return {*python_names(), *flags(), *outputs(scratch)}


def released():
    return set(RELEASED.read_text("utf-8").splitlines())


def promises(lines):
    """That something is required is no promise: it may become optional."""
    return {line for line in lines if not line.endswith(" is required")}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = released() | surface(Path(scratch))
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
