"""Times as people, spreadsheets and instruments write them."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache

from reduction.quantities.units import plain
from reduction.readers.zones import HOUR_S, OFFSET, REGION, fixed_offset, is_region, is_zone

DAY_S = 24 * HOUR_S
HEADER_CHARACTERS = 3000  # at the top of a file, in which its time is sought
LONGEST_SPAN_S = 6 * HOUR_S  # of one reading, as in 09:00-09:05; a generous judgement
_SPREADSHEET_EPOCH, _UNIX_EPOCH = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
# The ranges in which a bare number is taken for a date. They do not overlap.
SPREADSHEET_DAYS = (30_000, 80_000)  # 1982 to 2119
_UNIX_SECONDS = (4e8, 4e9)  # 1982 to 2096
_UNIX_MILLISECONDS = (1e12, 4e12)  # from 2001, since a number of 12 digits is a packed date
_DURATION_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR_S),
    **dict.fromkeys(("d", "day", "days"), DAY_S),
}
# Only a heading or time_format can give these. A cell such as "10 ms" is a sweep's duration.
_TIME_UNITS = _DURATION_UNITS | dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3)
# How each month's name begins in English, German, French, Spanish and Italian.
_MONTHS = (
    "jan|ene|gen",
    "feb|f[ée]v",
    "m[aä]r|mrz",
    "apr|avr|abr",
    "ma[iyg]",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[ckt]t",
    "nov",
    "d[eéi][cz]",
)
_NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,2})?"
_CLOCK = re.compile(
    r"(?<![0-9:])(?P<hour>[0-9]{1,2})"
    r"(?:(?:[:h]|\.(?=[0-9]{2} ?[ap]\.?m))(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?|(?= ?[ap]\.?m\b))(?![0-9:])"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?"
)
_UNTIL = re.compile(r" ?(?:[-—~]|to|bis) ?")
_WORD = re.compile(r"[^\W\d_]+")
# Words that follow a time and say nothing of its zone.
_NOT_A_ZONE = re.compile(
    r"h|hrs?|hours?|uhr|o|clock|local|time|lt|about|approx\w*|ca|circa"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
)
_SUMMER = {"dst", "daylight", "summer", "sommerzeit"}
_NUMERIC_DATE = re.compile(r"([0-9]{1,4}) ?([-/.]) ?([0-9]{1,2})(?: ?\2 ?([0-9]{1,4})|\.)?")
# Words that mark a date in a header as that of something other than the measurement.
_OTHER_EVENT = re.compile(r"(?i)\bgps|\bcal|firmware|version|build|expir|\bdue\b|zone")
_CLOCK_DURATION = re.compile(r"(?:([0-9]+) days?,? )?([0-9]{1,4}):([0-5][0-9]):([0-9.]{2,12})")
# Such as 20260314T140500, with any zone after it.
_COMPACT_ISO = re.compile(
    r"([12][0-9]{3})([0-9]{2})([0-9]{2})[t_ -]?([0-9]{2})([0-9]{2})([0-9]{2})?([^0-9:].*)?"
)
_HEADER_LINE = re.compile(r'^[ \t]*[!#"].*?[0-9]:[0-9]{2}.*', re.M)


@dataclass(frozen=True, kw_only=True)
class Timestamp:
    """One time as it was written: a time of day, perhaps with a date, or a time elapsed.

    Attributes
    ----------
    seconds : float
        The seconds since midnight, or the seconds elapsed.
    days : tuple of int
        The date, as `datetime.date.toordinal` counts it. Empty with no date. An ambiguous date such
        as 03/04/2026 has two: read with the day first, and read with the month first.
    zone_s : float or None
        The seconds ahead of UTC, if the text fixes them.
    zone_name : str
        The zone as written, in capitals. With no `zone_s`, it is a region, ambiguous or unknown.
    elapsed : bool
        Whether the time is a duration, and not a time of day.
    am_pm_unknown : bool
        Whether the time could be a.m. or p.m.
    is_span : bool
        Whether the text is a span such as 09:00-09:05, whose middle `seconds` gives.
    other : Timestamp or None
        The less likely meaning of an ambiguous text: 09:00-10:00 is a span, or a time in Hawaii.
    """

    seconds: float
    days: tuple[int, ...] = ()
    zone_s: float | None = None
    zone_name: str = ""
    elapsed: bool = False
    am_pm_unknown: bool = False
    is_span: bool = False
    other: "Timestamp | None" = None

    def text(self) -> str:
        """Format the date and time in ISO 8601, with any UTC offset or zone name after them."""
        moment = datetime.fromordinal(self.days[0]) + timedelta(seconds=self.seconds)
        if self.zone_s is None:
            return f"{moment.isoformat()} {self.zone_name}".strip()
        hours, minutes = divmod(round(abs(self.zone_s) / 60), 60)
        return f"{moment.isoformat()}{'-' if self.zone_s < 0 else '+'}{hours:02}:{minutes:02}"

    def in_zone(self, name: str) -> "Timestamp":
        """Label the same clock time with a zone, such as "CET" or "+01:00"."""
        return replace(self, zone_s=fixed_offset(name), zone_name=name.upper())


def bare_number(text: str) -> float | None:
    """Parse a text that is only a number, with a decimal point or comma. Otherwise return None."""
    return float(text.replace(",", ".")) if re.fullmatch(_NUMBER, text.lower()) else None


def is_time_unit(unit: str) -> bool:
    """Tell whether a word is a unit of time, such as "min" or "ms"."""
    return unit.lower() in _TIME_UNITS


@lru_cache(maxsize=4096)  # the bench reads every row again after each reading
def read_timestamp(text: str, unit: str = "") -> Timestamp | None:
    """Read a time of day, a date and time, or a duration, however it is written.

    Parameters
    ----------
    text : str
        A cell or a setting, such as "14.03.26 14:05", "2:05 pm", "95 min" or "1773478800".
    unit : str, optional
        The unit of a bare number that counts elapsed time, as a heading gives it.

    Returns
    -------
    Timestamp or None
        None if the text holds no time. A date alone is no time.
    """
    text = " ".join(plain(text[:200]).lower().split())
    if (number := bare_number(text)) is not None and not re.fullmatch("[12][0-9]{13}", text):
        return _from_number(number, unit)
    if duration := re.fullmatch(rf"({_NUMBER} ?[a-z]+ ?)+", text) if len(text) < 30 else None:
        terms = re.findall(rf"({_NUMBER}) ?([a-z]+)", duration[0])
        if all(name in _DURATION_UNITS for _, name in terms):
            total = sum(float(n.replace(",", ".")) * _DURATION_UNITS[name] for n, name in terms)
            return Timestamp(seconds=total, elapsed=True)
    if span := _CLOCK_DURATION.fullmatch(text):
        days, hours, minutes, seconds = (bare_number(part or "0") or 0.0 for part in span.groups())
        if span[1] or hours > 23:  # as spreadsheets and pandas write a duration
            total = days * DAY_S + hours * HOUR_S + minutes * 60 + seconds
            return Timestamp(seconds=total, elapsed=True)
    if packed := _COMPACT_ISO.fullmatch(text):
        year, month, day, hour, minute, second, rest = packed.groups("")
        text = f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{rest}"
    return _read_clock_time(text)


def read_days(text: str) -> tuple[int, ...] | None:
    """Read a date as a day number, as `datetime.date.toordinal` counts days.

    An ambiguous date such as 03/04/2026 gives two: with the day first, and with the month first.
    The result is empty if the text has no digits, and None if its digits make no date.
    """
    text = re.sub(r"\b((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?![0-9])", r"\1-\2-\3", text.lower())
    numbers = re.findall("[0-9]+", text)
    if not numbers:
        return ()
    months = [month for word in _WORD.findall(text) if (month := _month(word))]
    numeric = _NUMERIC_DATE.search(text)
    if numeric and len(numbers) == (3 if numeric[4] else 2):
        first, mark, second, last = numeric.groups()
        if len(first) > 2:
            orders = [(first, second, last or "0")]
        else:
            # A date with points always has the day first.
            orders = [(last, second, first), (last, first, second)][: 1 if mark == "." else 2]
    elif months and len(numbers) <= 2:
        day, *year = sorted(numbers, key=lambda number: len(number) > 2)
        # The last, because a weekday's name can begin like a month's.
        orders = [(year[0] if year else None, str(months[-1]), day)]
    else:
        return None
    return tuple(dict.fromkeys(day for order in orders if (day := _ordinal(*order)))) or None


def header_time(text: str) -> str | None:
    """Find the date and time of measurement in a file's opening comments, as they are written."""
    header = text[:HEADER_CHARACTERS]
    # Most of these lines are data, so a quick look for a colon or a word spares the searches.
    last_colon = header.rfind(":")
    end = header.find("\n", last_colon) if last_colon >= 0 else 0
    for line in _HEADER_LINE.findall(header if end < 0 else header[:end]):
        if _OTHER_EVENT.search(line):
            continue
        # Some lines also hold a title, or hold a time for each trace.
        for part in re.split(r'","|,\s{2,}', line):
            written = re.sub(r"(?i)^.*\b(time ?stamp|time|date|created|saved at)\b:?", "", part)
            written = " ".join(written.strip('!#",; \t\r').split())
            if (stamp := read_timestamp(written)) and stamp.days:
                return written
    if "date" not in header.lower():
        return None
    day = re.search(r"(?im)^[!# \t]*date\b:?(.{6,40})$", header)
    clock = re.search(r"(?im)^[!# \t]*time\b:?(.{4,20})$", header)
    both = f"{day[1].strip()} {clock[1].strip()}" if day and clock else ""
    return both if read_timestamp(both) else None


def unix_stamp(seconds: float) -> Timestamp:
    """Make a timestamp in UTC from the seconds since 1970."""
    days, rest = divmod(seconds, DAY_S)
    return Timestamp(seconds=rest, days=(_UNIX_EPOCH + int(days),)).in_zone("UTC")


def spreadsheet_stamp(serial: float) -> Timestamp:
    """Make a timestamp from a spreadsheet's days since 1899-12-30. Below 1 is a time of day."""
    days = (_SPREADSHEET_EPOCH + int(serial),) if serial >= 1 else ()
    return Timestamp(seconds=serial % 1 * DAY_S, days=days)


def elapsed_stamp(number: float, unit: str) -> Timestamp:
    """Make a timestamp of a time elapsed, from a number and a unit such as "min"."""
    return Timestamp(seconds=number * _TIME_UNITS[unit.lower()], elapsed=True)


def _from_number(number: float, unit: str) -> Timestamp | None:
    """Read a bare number, by its size, as Unix time, a time elapsed or a spreadsheet date."""
    if _UNIX_MILLISECONDS[0] < number < _UNIX_MILLISECONDS[1]:
        return unix_stamp(number / 1000)
    if _UNIX_SECONDS[0] < number < _UNIX_SECONDS[1] and _TIME_UNITS.get(unit.lower(), 1) >= 1:
        return unix_stamp(number)
    if is_time_unit(unit):
        return elapsed_stamp(number, unit)
    return spreadsheet_stamp(number) if SPREADSHEET_DAYS[0] < number < SPREADSHEET_DAYS[1] else None


def _read_clock_time(text: str) -> Timestamp | None:
    """Read a text that holds a time of day, with any date and zone round it.

    In "09:00-10:00", the second part may end a span of time or be an offset from UTC. If both make
    sense, the likelier is returned, and has the alternative as its `other`.
    """
    clock = _CLOCK.search(text)
    start = _time_of_day(clock) if clock else None
    if clock is None or start is None:
        return None
    before, after = text[: clock.start()], text[clock.end() :]
    point = _with_date_and_zone(start, before, after)
    until = _UNTIL.match(after)
    end = _CLOCK.match(after, until.end()) if until else None
    middle = _middle_of_span(clock, end) if end else None
    span = _with_date_and_zone(middle, before, after[end.end() :]) if end and middle else None
    if span is None or point is None:
        return span or point
    if point.zone_s is None or span.zone_name or (end and end["half"]):
        return span
    if clock["second"]:  # a span would give seconds at both ends
        return point
    if before.endswith("t") or span.seconds - point.seconds > HOUR_S / 2:  # ISO 8601, or too long
        return replace(point, other=span)
    return replace(span, other=point)


def _time_of_day(clock: re.Match[str]) -> Timestamp | None:
    """Convert a matched time such as "2:05 pm" to a timestamp. An impossible time gives None."""
    hour, minute, half = int(clock["hour"]), int(clock["minute"] or 0), clock["half"]
    second = bare_number(clock["second"] or "0") or 0.0
    if hour > (12 if half else 23) or minute > 59 or second >= 61:
        return None
    am_pm_unknown = not half and 1 <= hour <= 12
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return Timestamp(seconds=hour * HOUR_S + minute * 60 + second, am_pm_unknown=am_pm_unknown)


def _middle_of_span(first: re.Match[str], second: re.Match[str]) -> Timestamp | None:
    """Return the time halfway between two matched times of day, as in "09:00-09:05".

    The result is None if either time is impossible, or the span is longer than `LONGEST_SPAN_S`.
    """
    start, end = _time_of_day(first), _time_of_day(second)
    if start is None or end is None:
        return None
    twelve_hour = start.am_pm_unknown and bool(second["half"] or end.am_pm_unknown)
    length = (end.seconds - start.seconds) % (DAY_S / 2 if twelve_hour else DAY_S)
    if length > LONGEST_SPAN_S:
        return None
    if second["half"] and not first["half"]:  # as in 11:55-12:05 pm
        start = Timestamp(seconds=(end.seconds - length) % DAY_S)
    return replace(start, seconds=start.seconds + length / 2, is_span=True)


def _with_date_and_zone(stamp: Timestamp, before: str, after: str) -> Timestamp | None:
    """Give a time of day the date and time zone in the text round it. A bad date gives None."""
    zone, before, after = split_zone(before, after)
    days = read_days(f"{before} {after}")
    return None if days is None else replace(stamp, days=days).in_zone(zone)


def split_zone(before: str, after: str) -> tuple[str, str, str]:
    """Find the time zone in the lower-case text before and after a time of day.

    Returns the zone, and the two texts without any UTC offset or region such as "europe/berlin".
    Unknown words at the end are returned as the zone, since they may name one.
    """
    region = REGION.search(after)
    if region and is_region(region[0]):
        after = after.replace(region[0], " ")
    for offset in OFFSET.finditer(after):
        # Without "UTC" before it, an offset follows the time directly, and is no day of a month.
        between, rest = after[: offset.start()], after[offset.end() :]
        if offset["named_sign"] or not (between.strip(" ([") or _month(rest.strip(" -."))):
            return offset[0], before, f"{between} {rest}"
    if region and is_region(region[0]):
        return region[0], before, after
    last_words = _WORD.findall(re.split("[0-9]", after)[-1])
    named = [word for word in _WORD.findall(f"{after} {before}") if is_zone(word)]
    if named and _SUMMER.isdisjoint(last_words):
        return named[0], before, after
    unknown = [word for word in last_words if not _NOT_A_ZONE.fullmatch(word)]
    if not re.search("[0-9]", before):  # the date follows the time, and may end with its month
        unknown = [word for word in unknown if not _month(word)]
    return " ".join(unknown), before, after


def _month(word: str) -> int | None:
    """Return the number of the month that a lower-case word names, or None."""
    return next((month for month, name in enumerate(_MONTHS, 1) if re.match(name, word)), None)


def _ordinal(year: str | None, month: str, day: str) -> int | None:
    """Return a date's day number, or None if there is no such date. Years 70 to 99 are 19xx."""
    number = int(year or 2000)  # with no year only intervals matter, so take a leap year
    try:
        full = number if number > 99 else number + (2000 if number < 70 else 1900)
        return date(full, int(month), int(day)).toordinal() if full > 1900 else None
    except (ValueError, OverflowError):
        return None
