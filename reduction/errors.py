"""The error for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input: where it is, what is wrong with it, and how to mend it."""

    def __init__(self, place: object, cause: str, mend: str) -> None:
        super().__init__(str(place), cause, mend)
        self.place, self.cause, self.mend = str(place), cause, mend

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.mend}."


def at_line(path: object, line: int) -> str:
    return f"{path}, line {line}"


def quoted(text: object) -> str:
    """User's text for a message: short, and with no control characters."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A mend for an unknown name."""
    names = list(known)
    near = get_close_matches(word.lower(), names, n=1)
    return f"Write {near[0]!r} if that is meant" if near else f"Use one of {', '.join(names)}"
