"""Guess a table's separator and decimal mark from its first lines."""

import re
from itertools import pairwise, zip_longest

from ...model.errors import OptionNeededError
from ..common.read_options import ReadOptions
from .cells import CellKind, Dialect, cell_kind, decimal_marks

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 60_000
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_TWO_INTEGERS = re.compile(r"\s*([+-]?\d+)(?:,([+-]?\d+)(?:[eE][+-]?\d+)?)?\s*")
_OPENS_WITH_DIGITS = re.compile(r"[\s,;|\"'\[+-]*\.?\d")


def body_sample(lines: list[str]) -> list[str]:
    """Return evenly spaced lines from the part of `lines` that most likely holds the data."""
    if len(lines) > 15 * _SAMPLE_LINES and len(sample := body_sample(lines[::11])) > 50:
        return sample
    filled = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    numeric = [line for line in filled if _OPENS_WITH_DIGITS.match(line)]
    if len(numeric) > len(filled) / 2 or len(numeric) > 10:
        filled = numeric
    if not filled:
        return []
    count = min(_SAMPLE_LINES, _SAMPLE_CHARACTERS // len(filled[-1]) + 3)
    filled = filled[len(filled) // 8 :]
    # The stride is odd, so a column that is filled only on every other row is not missed.
    return filled[:: len(filled) // count | 1]


def guess_dialect(lines: list[str], sample: list[str], options: ReadOptions) -> Dialect:
    """Return the table's dialect. Raises `OptionNeededError` if the decimal mark is ambiguous."""
    declared = DECLARED_SEPARATOR.fullmatch(lines[0])
    separator = (
        options.separator or (declared and declared[1]) or _guess_separator(lines, sample, options)
    )
    if options.decimal:
        return Dialect(separator, options.decimal, grouping=True)
    rows = [Dialect(separator).split(line) for line in sample]
    cells = [cell for row in rows for cell in row]
    certain, possible = decimal_marks(cells)
    if len(certain) == 1:
        return Dialect(separator, certain.pop(), grouping=True)
    usual = {"," if separator == ";" else "."} if "," in possible else possible
    doubtful = possible != usual or any(map(_straddles_1000, zip_longest(*rows, fillvalue="")))
    if doubtful and not certain:
        example = next(cell for cell in cells if decimal_marks([cell])[1])
        raise OptionNeededError(
            f"In {example} the mark could be a decimal one or stand between thousands. "
            "Say which sign is the decimal mark: --decimal point or --decimal comma.",
            "decimal",
        )
    return Dialect(separator, "," if separator == ";" and "." not in certain | possible else ".")


def _straddles_1000(column: tuple[str, ...]) -> bool:
    """Return whether the column has values like 958, 988, 1.027, which suggest a thousands mark."""
    below = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column)
    return below and any(re.fullmatch(r"-?[1-9][.,]\d{3}", cell) for cell in column)


def _guess_separator(lines: list[str], sample: list[str], options: ReadOptions) -> str:
    if all(map(_TWO_INTEGERS.fullmatch, sample[:-1] or sample)) and "," in "".join(sample):
        decimal = options.decimal or _decimal_of_integer_pairs(lines, sample)
        return ";" if decimal == "," else ","
    candidates = [
        separator
        for separator in "\t;|,"
        if sum(separator in line for line in sample) > len(sample) / 2
    ]
    scores = {separator: _separator_score(sample, separator) for separator in [*candidates, " "]}
    # Prefer tabs, semicolons and bars: unlike commas and spaces, they are rare inside cells.
    strong = [each for each in candidates if each != "," and scores[each][0] >= len(sample) / 2]
    best = max(strong or scores, key=scores.__getitem__)
    if best == " " and "," in scores and scores[" "][1] <= scores[","][1] and scores[","][0]:
        return ","
    if best == " " and sum(len(line.split()) > 1 for line in sample) <= len(sample) / 2:
        return ";" if any("," in line for line in sample) else ","
    return best


def _separator_score(sample: list[str], separator: str) -> tuple[int, int]:
    """Return (number of values, minus the number of text cells). A higher score is better."""
    kinds = [cell_kind(cell) for line in sample for cell in Dialect(separator).split(line)]
    values = kinds.count(CellKind.NUMBER) + kinds.count(CellKind.DATETIME)
    if separator == " ":
        # A space splits a date and time into two values, which must not raise the score.
        values -= max(kinds.count(CellKind.DATETIME) - len(sample), 0)
    return values, -kinds.count(CellKind.TEXT)


def _decimal_of_integer_pairs(lines: list[str], sample: list[str]) -> str:
    """Return the decimal mark for lines like `512,25`: "," if one number, "." if two columns."""
    pairs = [match.groups("") for match in map(_TWO_INTEGERS.fullmatch, sample) if match]
    firsts, seconds = zip(*pairs, strict=True) if pairs else ((), ())
    words = [line for line in lines[:50] if line.strip() and not _TWO_INTEGERS.fullmatch(line)]
    header = Dialect(",").split(words[-1]) if words else []
    if any(second[:1] in ("-", "+") for second in seconds):
        return "."
    padded = sum(len(second) > 1 and second[0] == "0" for second in seconds)
    if len(header) == 2 and header[1] and not padded:
        return "."
    if padded or "-0" in firsts or seconds.count("") > 1:
        return ","
    if len(pairs) > 2 and all(int(a) < int(b) for a, b in pairwise(firsts)):
        return "."
    # One decimal fraction in ten would begin with 0, and none of these does.
    if sum(len(second) > 1 for second in seconds) >= 80 and len(set(firsts)) > 3:
        return "."
    if len(header) == 1:
        return ","
    raise OptionNeededError(
        f"The line {sample[0].strip()} could be one number with a decimal comma, or two columns. "
        "Give --decimal comma for one, or --separator comma for two.",
        "decimal",
    )
