"""Rewording messages, so that they name the window's controls and not flags or parameter keys."""

import re
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache, partial

from ...processing.model.parameters import find_spec
from .flag_phrases import BATCH_PHRASES, FIELD_TITLES, IMPORT_PHRASES, OTHER_PHRASES


class MessagePlace(Enum):
    """Where a message is shown. The value leads from there to the import dialog's fields."""

    WINDOW = " in File > Import again"
    IMPORT = ""
    BATCH = " in the main window's File > Import again"


# In these phrases, each group is the key of a parameter.
_KEY_PHRASES = (
    r"(?:^|(?<=[.:] ))(\w+) must be (?:at least 10 % )?above (\w+) \(",
    r"(?:^|(?<=[.:] ))(\w+) must be (?:from|above|below|at least|at most|a number|a whole|one of"
    r"|true or|0 or)",
    r"(?:^|(?<=[.:] ))(\w+) gives \d+ samples, and needs",
    r"(?:^|(?<=[.:] ))(\w+) is \d+, but the last one chosen",
    r"(?:Lower|Lengthen) it, or raise (\w+)\.",
    r"(?:Change it, or|Raise) (\w+), (\w+) or (\w+)\.",
    r"The sweep of (\w+) has no values",
    r"the accelerometer; (\w+) turns that off",
)
# Most texts need no change, and are known by this at little cost.
_MAY_CHANGE = re.compile(r"--|_| must be |, but the last one chosen|The sweep of ")
_QUOTED = re.compile(r"""(?<!\w)('[^'\n]*'|"[^"\n]*")(?!\w)""")

_Reword = Callable[[re.Match[str]], str]


def window_text(message: str, place: MessagePlace = MessagePlace.WINDOW) -> str:
    """Return `message` as the window says it.

    Only whole phrases of ours are changed, and nothing in quotes, so the user's names stay as they
    are. A second call changes nothing more.
    """
    if not _MAY_CHANGE.search(message):
        return message
    parts, done = [], 0
    for match, reword in sorted(_matches(message, place), key=lambda found: found[0].start()):
        if match.start() >= done:
            parts += [message[done : match.start()], reword(match)]
            done = match.end()
    return "".join([*parts, message[done:]])


def _matches(message: str, place: MessagePlace) -> Iterator[tuple[re.Match[str], _Reword]]:
    quotes = [quote.span() for quote in _QUOTED.finditer(message)]
    for pattern, reword in _rules(place):
        for match in pattern.finditer(message):
            if not any(start < match.start() < end for start, end in quotes):
                yield match, reword


@cache
def _rules(place: MessagePlace) -> list[tuple[re.Pattern[str], _Reword]]:
    """Of two rules that match at the same place, the earlier one is used."""
    phrases = IMPORT_PHRASES | OTHER_PHRASES
    phrases |= BATCH_PHRASES if place is MessagePlace.BATCH else {}
    return [
        *((re.compile(each), partial(_fill, words, place)) for each, words in phrases.items()),
        *((re.compile(each), _with_labels) for each in _KEY_PHRASES),
    ]


def _fill(words: str, place: MessagePlace, match: re.Match[str]) -> str:
    groups = match.groupdict()
    field = FIELD_TITLES.get(groups.pop("field", ""))
    return words.format(**groups, field=field, there=place.value)


def _with_labels(match: re.Match[str]) -> str:
    text = match[0]
    for group in range(len(match.groups()), 0, -1):
        if spec := find_spec(match[group]):
            start, end = (index - match.start() for index in match.span(group))
            label = spec.label
            if spec.kind is bool and text.endswith("turns that off"):
                label = f"unticking “{label}” in the Analyses panel"
            text = text[:start] + label + text[end:]
            text = text.replace("must be 0 or", f"must be {spec.zero_text.lower() or 0} or")
    return text
