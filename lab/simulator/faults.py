"""Faults on request."""

from dataclasses import dataclass

from reduction.errors import InputError, quoted, suggestion

KINDS = ("late-reply", "dropped-link", "cut-block", "overload", "stalled-carriage")


@dataclass
class _Armed:
    kind: str
    after: int
    times: int


class Faults:
    """Each fault lets some chances pass, then strikes: data replies, or a carriage's moves."""

    def __init__(self) -> None:
        self._armed: list[_Armed] = []
        self.delay_s = 0.0

    def add(self, kind: str, after: int, times: int, delay_s: float) -> None:
        if kind not in KINDS:
            raise InputError("fault", f"{quoted(kind)} is unknown", suggestion(kind, KINDS))
        self._armed.append(_Armed(kind, after, times))
        if kind == "late-reply":
            self.delay_s = delay_s

    def strike(self, kind: str) -> bool:
        struck = False
        for fault in self._armed:
            if fault.kind == kind:
                fault.after -= 1
                struck |= -fault.times <= fault.after < 0
        return struck
