"""Write a one-port Touchstone file that reads back to the last bit."""

from collections.abc import Mapping

from theory.base import ComplexArray, FloatArray


def comment_lines(mark: str, comments: Mapping[str, object]) -> str:
    """A "key: value" comment for each entry, kept to one line of ASCII whatever it holds."""
    lines = (" ".join(f"{key}: {value}".split()) for key, value in comments.items())
    return "".join(f"{mark} {line.encode('unicode_escape').decode()}\n" for line in lines)


def touchstone_bytes(
    frequency_hz: FloatArray,
    gamma: ComplexArray,
    comments: Mapping[str, object],
    z0_ohm: float = 50.0,
) -> bytes:
    rows = zip(frequency_hz.tolist(), gamma.real.tolist(), gamma.imag.tolist(), strict=True)
    body = "".join(f"{f!r} {re!r} {im!r}\n" for f, re, im in rows)
    return f"{comment_lines('!', comments)}# Hz S RI R {z0_ohm:.12g}\n{body}".encode()
