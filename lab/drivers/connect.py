"""Open an instrument and choose its driver."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from pyvisa.constants import StopBits

from lab.drivers.analyser import Analyser
from lab.drivers.dialects import DIALECTS
from lab.drivers.instrument import with_retries
from lab.drivers.link import DEFAULT_TIMEOUT_S, Link
from lab.drivers.probe import METER_IDENTITY, Meter
from lab.errors import InstrumentError, LinkError
from reduction.errors import quoted, suggestion

SLOTTED_LINE = "slotted-line"
NAMES = (*DIALECTS, SLOTTED_LINE)
_ALIASES = {"znb": "zna", "zva": "zna"}


def known_name(name: str) -> str:
    name = _ALIASES.get(name.lower(), name.lower())
    if name not in NAMES:
        raise InstrumentError("instrument", f"{quoted(name)} is unknown", suggestion(name, NAMES))
    return name


def name_for(identity: str) -> str | None:
    patterns = {name: d.identity for name, d in DIALECTS.items()} | {SLOTTED_LINE: METER_IDENTITY}
    return next((name for name, p in patterns.items() if re.search(p, identity, re.I)), None)


def _identity(link: Link, driver: str | None) -> str:
    if link.is_serial and driver in (None, SLOTTED_LINE):
        link.write("SYST:REM")
    if driver == "hp8720":
        return link.query("OUTPIDEN;")
    try:
        return link.query("*IDN?")
    except LinkError:
        if driver or not link.address.upper().startswith("GPIB"):
            raise
        return link.query("OUTPIDEN;")  # HP's older firmware


@contextmanager
def connect(
    resource: str,
    driver: str | None,
    backend: str | None,
    timeout_s: float,
    tell: Callable[[str], None],
) -> Iterator[Analyser | Meter]:
    driver = known_name(driver) if driver else None
    with closing(Link(resource, backend, timeout_s, serial={"stop_bits": StopBits.two})) as link:
        identity = with_retries(lambda: _identity(link, driver), tell)
        name = driver or name_for(identity)
        if name is None:
            raise InstrumentError(
                resource,
                f"no driver knows {quoted(identity)}",
                f"If it speaks like one of {', '.join(NAMES)}, name that with --driver",
            )
        yield (
            Meter(link, identity, tell)
            if name == SLOTTED_LINE
            else Analyser(link, DIALECTS[name], identity, tell)
        )


@contextmanager
def open_analyser(
    resource: str,
    driver: str | None = None,
    *,
    backend: str | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
) -> Iterator[Analyser]:
    """An analyser at a VISA address, with `identity`, `configure()` and `measure()`.

    The driver is picked from the identity unless named. Retries and coerced settings are
    reported as Python warnings, and failures raise `InstrumentError`.
    """
    with connect(
        resource, driver, backend, timeout_s, lambda m: warnings.warn(m, stacklevel=2)
    ) as found:
        if not isinstance(found, Analyser):
            raise InstrumentError(resource, "it is a voltmeter", "Give an analyser's address")
        yield found
