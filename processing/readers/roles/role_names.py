"""Guess a channel's role from its name and unit."""

import re
import unicodedata

from ...model.source import Role
from ..common.raw_data import RawChannel

_NOT_CARDIAC = (
    r"s[ap] ?o ?2|eeg|eog|emg|eda|gsr|temp\w*|gyr\w*|mag\w*|ambient|trig\w*|markers?|events?|status"
    r"|abp|art|bp|pap|cvp|icg|pcg|press\w*|crc|^noise|battery|quality|sqi|confidence|pi|gain|drv|drive"
    r"|fi ?o ?2|et ?co ?2|tv|vol(?:ume)?|valid|flag"
    r"|labels?|annotations?|peaks?|onsets?|ref|reference|hrv|rr"
)
# The first matching rule decides, so `ECG heart rate` is a rate and `EMG chest` is not breathing.
_RULES = tuple(
    (role, re.compile(rf"(?:^| )(?:{pattern})(?: |$)"))
    for role, pattern in (
        (Role.OTHER, r"(?:resp\w*|breath\w*) rate|rr (?:ecg|co 2)|peaks?|quality|ambient|status"),
        (Role.RATE, r"hr|ppgto ?hr|bpm|pr|(?:heart|pulse) ?rate|herzfrequenz|心拍数?|脈拍数?"),
        (Role.ECG, r"\w*(?:ecg|ekg)\w*|心電図?"),
        (Role.PPG, r"\w*ppg\w*|\w*pleth\w*|bvp|ppu|(?:pulse|spo 2) wave\w*|脈波"),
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
_GENERIC_NAME = re.compile(
    r"(?:(?:ch|chan|channel|col|column|sig|signals?|data|values?|val|raw|adc|analog|ai?|y|x|var"
    r"|input|wave\w*|samples?|trace|arr|amplitude|voltage|lsb|sensor|cardiac|heart ?beat|\d+) ?)*"
)
EVENT_TIMES = re.compile(r"\b(?:r? ?peaks?|beats?|breaths?|qrs|onsets?|r ?times?|ann\w*)\b")


def split_words(name: str) -> list[str]:
    """Split a name into lower-case words and numbers: `rawPPG_ch2` gives raw, ppg, ch, 2."""
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", name.lower())


def role_from_name(channel: RawChannel) -> Role | None:
    if channel.unit.lower() in ("bpm", "beats/min"):
        breathing = re.search("resp|breath|^rr", channel.name, re.IGNORECASE)
        return Role.OTHER if breathing else Role.RATE
    for text in (channel.name, channel.hint):
        words = " ".join(split_words(text))
        for role, pattern in _RULES:
            if pattern.search(words):
                return role
    return Role.ACC if _ACCELERATION.fullmatch(channel.unit) else None


def has_generic_name(channel: RawChannel) -> bool:
    """Return whether the name is empty or, like `CH2` or `value`, could belong to any signal."""
    return _GENERIC_NAME.fullmatch(" ".join(split_words(channel.name))) is not None


def is_monitor_reading(channel: RawChannel) -> bool:
    """Return whether the name is that of a reading given about once a second: SpO2 or a rate."""
    oxygen = re.search("s[ap]o2", channel.name, re.IGNORECASE)
    return bool(oxygen) or role_from_name(channel) is Role.RATE
