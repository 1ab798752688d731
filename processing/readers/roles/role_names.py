"""Guess a channel's role from its name and unit."""

import re
import unicodedata
from collections.abc import Sequence

from ...model.source import Role
from ..common.raw_data import RawChannel

_NOT_CARDIAC = (
    r"packets?|length|version|counter|seq\w*|rssi|checksum|reliability|tag|eeg|eog|emg|eda|gsr|temp\w*|gyr\w*|mag\w*|ambient|trig\w*|markers?|events?|status"
    r"|abp|art|bp|pap|cvp|icg|pcg|press\w*|crc|^noise|battery|quality|sqi|confidence|pi|gain|drv|drive"
    r"|fi ?o ?2|et ?co ?2|tv|vol(?:ume)?|valid|flag"
    r"|labels?|annotations?|peaks?|onsets?|ref|reference|hrv|rr"
)
# The first matching rule decides, so `ECG heart rate` is a rate and `EMG chest` is not breathing.
_RULES = tuple(
    (role, re.compile(rf"(?:^| )(?:{pattern})(?: |$)"))
    for role, pattern in (
        (
            Role.OTHER,
            r"(?:time ?)?stamps?|packets?|counter|reminder|alarms?|ibi|r ?to ?r|transit"
            r"|(?:ecg|ppg|acc|rsp) (?:\w+ )*(?:phase|o(?:n|ff)sets?|gain|accuracy|off)"
            r"|(?:resp\w*|breath\w*) rate|rr (?:ecg|co 2)|peaks?|quality|ambient|status",
        ),
        (
            Role.RATE,
            r"hr|ppgto ?hr|bpm|pr|(?:heart|pulse|ecg|ppg) ?rate|herzfrequenz|心拍数?|脈拍数?",
        ),
        (Role.SPO2, r"pleth spo 2$"),
        (Role.ECG, r"\w*(?:ecg|ekg)\w*|心電図?"),
        (Role.PPG, r"\w*ppg\w*|\w*pleth\w*|bvp|ppu|(?:pulse|spo 2) wave\w*|脈波"),
        (Role.SPO2, r"s[ap] ?o ?2|(?:oxygen|o 2) ?(?:sat\w*|level)|osat|酸素飽和度"),
        (Role.OTHER, _NOT_CARDIAC),
        (Role.RATE, r"pulse?"),
        (Role.RADAR_I, r"radar ?i|i (?:raw|data|channel|ch|signal)|in ?phase"),
        (Role.RADAR_Q, r"radar ?q|q (?:raw|data|channel|ch|signal)|quadrature"),
        (Role.DISPLACEMENT, r"displacement|disp|変位"),
        (Role.ACC, r"(?:raw)?acc[xyz]?|accel\w*|acl|^a ?[xyz]$|加速度"),
        (Role.RESP, r"\w*resp\w*|rsp|breath\w*|(?:air)?flow|thor\w*|abd\w*|co 2|capno\w*|呼吸"),
        (Role.ECG, r"ml ?i+|mcl|av[rlf]|lead|^(?:i{2,3}|v [1-6])$|(?:ll|la|vx) r[al]"),
        (Role.PPG, r"ir|infrared|red|green|blue|led|photo\w*"),
    )
)
_ACCELERATION = re.compile(r"m ?/? ?s ?(?:\^|\*\*)?-?[2²]|m/\(s\^2\)|m?g", re.IGNORECASE)
# The units of gyroscopes and magnetometers, whose axes are named like an accelerometer's.
_OTHER_AXES = re.compile(r"m?dps|(?:deg\w*|°|rad\w*) ?/ ?s(?:ec)?|[uµμmn]t|gauss", re.IGNORECASE)
_INTERVAL_NAME = re.compile(r"\b(?:r ?r ?i?s?|ibis?|nni?|ppi?|intervals?|rrintervals?)\b|間隔")
_GENERIC_NAME = re.compile(
    r"(?:(?:ch|chan|channel|col|column|sig|signals?|data|values?|val|raw|adc|analog|ai?|y|x|var"
    r"|input|wave\w*|samples?|trace|arr|amplitude|voltage|lsb|sensor|cardiac|heart ?beat|\d+) ?)*"
)
# The words that an I or a Q is often joined to without a break, as in `Idata` or `IFQ`.
_IQ_STEM = r"(?:ch|chan|channel|if|bb|rx|adc|raw|data|sig|signal|out|radar|val|values?|samples?|v)"
_IQ_MARKS = tuple(
    re.compile(rf"\b({_IQ_STEM}?)(?:{words})({_IQ_STEM}?|part)\b")
    for words in ("in ?phase|real|re|i", "quad(?:rature)?(?: phase)?|imag(?:inary)?|im|q")
)
EVENT_TIMES = re.compile(r"\b(?:r? ?peaks?|beats?|breaths?|qrs|onsets?|r ?times?|ann\w*)\b")


def split_words(name: str) -> list[str]:
    """Split a name into lower-case words and numbers: `rawPPG_ch2` gives raw, ppg, ch, 2."""
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", name.lower())


def spaced_words(name: str) -> str:
    """Return a name's words with a space between them, which is the form that patterns match."""
    return " ".join(split_words(name))


def role_from_name(channel: RawChannel) -> Role | None:
    if channel.unit.lower() in ("bpm", "beats/min"):
        breathing = re.search("resp|breath|^rr", channel.name, re.IGNORECASE)
        return Role.OTHER if breathing else Role.RATE
    if _OTHER_AXES.fullmatch(channel.unit):
        return Role.OTHER
    for text in (channel.name, channel.hint):
        words = spaced_words(text)
        for role, pattern in _RULES:
            if pattern.search(words):
                return role
    return Role.ACC if _ACCELERATION.fullmatch(channel.unit) else None


def iq_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the positions of I and Q for each two names that differ in nothing else.

    A name without its partner is in no pair, so the ECG lead `I` is not taken for a radar's.
    """
    in_phase, quadrature = (
        {
            (words[: match.end(1)], words[match.start(2) :]): index
            for index, words in enumerate(map(spaced_words, names))
            for match in mark.finditer(words)
        }
        for mark in _IQ_MARKS
    )
    pairs: dict[int, int] = {}
    for rest, index in in_phase.items():
        partner = quadrature.get(rest)
        if partner is not None and not {index, partner} & {*pairs, *pairs.values()}:
            pairs[index] = partner
    return list(pairs.items())


def is_interval_name(name: str) -> bool:
    return _INTERVAL_NAME.search(spaced_words(name)) is not None


def has_generic_name(channel: RawChannel) -> bool:
    """Return whether the name is empty or, like `CH2` or `value`, could belong to any signal."""
    return _GENERIC_NAME.fullmatch(spaced_words(channel.name)) is not None


def is_monitor_reading(channel: RawChannel) -> bool:
    """Return whether the name is that of a reading given about once a second: SpO2 or a rate."""
    return role_from_name(channel) in (Role.RATE, Role.SPO2)
