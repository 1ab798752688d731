"""Read the rate, the start and the unit from the lines above a table."""

import re
from datetime import datetime

from ..common.read_options import SECONDS_PER_UNIT, ReadOptions
from ..roles.role_names import split_words
from ..timing.datetime_parser import datetime_form, parse_datetime
from ..timing.time_units import start_from_number
from .cells import NUMBER, CellKind
from .table_header import TableHeader

_BETWEEN = r"[\s:=,;\"']*"
_RATE = re.compile(
    r"(?:(?P<sure>sampl\w*[ _]?(?:rate|freq\w*)|^\W*(?:fs|srate|fps)(?![a-z])|abtastrate|messrate"
    r"|(?:output|effective|data)[ _](?:data[ _])?rate|\bodr\b"
    r"|サンプリング(?:周波数|レート))|^\W*(?:rate|frequency)(?![a-z]))"
    r"[ _]*[\[(]?(?P<unit>k?hz)?[\])]?"
    rf"{_BETWEEN}(?P<value>{NUMBER.pattern})\s*(?P<after>k?hz|bpm)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"^\W*(?:(?:sampl\w*[ _]?)?(?:interval|period)|サンプリング(?:周期|間隔))"
    rf"{_BETWEEN}({NUMBER.pattern})\s*([muµμ]?s)(?:ec)?\b",
    re.IGNORECASE,
)
_SETTING = re.compile(r"[#%/\s\"']*([^\W\d][^\d:=,;\t]*)[\s:=,;\"']*(\d.*?|[A-Z].*?)[\s,;\"']*")
# Japanese loggers write the year 2024 as '24, and put it first.
_SHORT_YEAR = re.compile(r"'(?=\d\d[-/]\d\d[-/]\d\d\b)")
_START_KEY = re.compile(
    r"start|beg[ia]n|record|acqui|measur|creat|date|time|datum|zeit|開始|日時|日付|時刻"
)
_OTHER_KEY = re.compile(
    r"birth|born|dob|geburt|生年|\bend|stop|終了|export|modif|print|sav|durat|calib|zone"
)
_UNIT = re.compile(
    r"[#\s\"']*(?:units?|einheit)[\s\"']*[:=,;\t][\s\"']*([^\s,;\"']{1,12})[\s,;\"']*", re.I
)
_LEAD = re.compile(r"lead[,;\t](lead \w+)[\s,;]*", re.IGNORECASE)


def apply_preamble(header: TableHeader, options: ReadOptions) -> None:
    """Add to `header` what lines like `Sample rate: 250 Hz` say."""
    header.rate_hz = _rate_hz(header)
    header.start = _start(header, options)
    numeric = [column for column in header.columns if column.kind is CellKind.NUMBER]
    for line in header.preamble:
        if labels := re.search(r"^# ?Labels:= ?(.*)", line):
            header.rename(labels[1].split())
        elif len(numeric) == 1 and (unit := _UNIT.fullmatch(line)):
            numeric[0].unit = numeric[0].unit or unit[1]
        elif len(numeric) == 1 and (lead := _LEAD.fullmatch(line)):
            numeric[0].hint = lead[1]


def decimal_number(text: str) -> float:
    return float(text.replace(",", "."))


def stated_interval_s(line: str) -> float | None:
    match = _INTERVAL.search(line)
    unit = match and re.sub("[µμ]", "u", match[2].lower())
    return decimal_number(match[1]) * SECONDS_PER_UNIT[unit] if match and unit else None


def _rate_hz(header: TableHeader) -> float | None:
    """Return the stated rate. Of several, one that names a column wins, and then a clear name."""
    names = {word for column in header.columns for word in split_words(column.name)}
    claims: dict[float, tuple[bool, bool]] = {}
    for line in header.preamble:
        for rate_hz, is_sure, before in _rates_in(line, header):
            claim = bool(names & set(split_words(before))), is_sure
            if 0 < rate_hz < float("inf"):
                claims[rate_hz] = max(claim, claims.get(rate_hz, claim))
    rivals = [rate_hz for rate_hz, claim in claims.items() if claim == max(claims.values())]
    if rivals and max(rivals) > 1.001 * min(rivals):
        header.notes.append(f"It states several rates: {', '.join(f'{r:g}' for r in rivals)} Hz.")
        return None
    return next(iter(rivals), None)


def _rates_in(line: str, header: TableHeader) -> list[tuple[float, bool, str]]:
    """Return each rate in a line, whether its name is clear, and the words just before it."""
    if interval_s := stated_interval_s(line):
        return [(float(f"{1 / interval_s:.12g}"), True, "")]
    found = []
    for rate in _RATE.finditer(line):
        unit = (rate["unit"] or rate["after"] or "").lower()
        # `1,000` is 1 Hz if the table has decimal commas, and otherwise 1 kHz.
        grouped = re.fullmatch(r"\d{1,3},000", rate["value"]) and header.dialect.decimal != ","
        rate_hz = decimal_number(rate["value"]) * (1000 if unit == "khz" or grouped else 1)
        before = re.split("[,;]", line[: rate.start()])[-1]
        # A converter often runs faster than the samples that are stored.
        is_sure = bool(rate["sure"]) and not re.search(r"\b(?:adc|internal)\b", before, re.I)
        found += [(rate_hz, is_sure, before)] if unit != "bpm" else []
    return found


def _start(header: TableHeader, options: ReadOptions) -> datetime | None:
    """Return the start from one line, or from a line with the date and another with the time."""
    settings = [
        (key, match[2])
        for line in header.preamble
        if len(line) < 200 and (match := _SETTING.fullmatch(_SHORT_YEAR.sub("20", line)))
        if _START_KEY.search(key := match[1].lower()) and not _OTHER_KEY.search(key)
    ]
    settings.sort(key=lambda setting: not re.search("start|beg|開始", setting[0]))
    texts = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) for _, text in settings]
    texts = [re.sub(r"\s*[,;\t]\s*(?=\d\d?:)", " ", text) for text in texts]
    texts = [re.sub(r"( \d\d?:\d\d)\.(?=\d\d$)", r"\1:", text) for text in texts]
    forms = [(text, form) for text in texts if (form := datetime_form(text))]
    dates = [text for text, form in forms if not form.has_time]
    clocks = [text for text, form in forms if not (form.has_date or form.is_stopwatch)]
    written = [text for text, form in forms if form.has_date and form.has_time]
    written += [f"{dates[0]} {clocks[0]}"] if dates and clocks else []
    midnight = dates and parse_datetime(f"{dates[0]} 00:00:00", options.date_order)
    header.day = midnight.date() if midnight else None
    if written and not (start := parse_datetime(written[0], options.date_order)):
        header.notes.append(f"The start {written[0]} was not used (see --date-order).")
    if written:
        return start
    numbers = (decimal_number(text) for text in texts if NUMBER.fullmatch(text))
    starts = (start_from_number(number, unit) for number in numbers for unit in ("s", "ms"))
    return next(filter(None, starts), None)
