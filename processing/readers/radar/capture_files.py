"""The files of a DCA1000 capture: the parts of its .bin, and its .cfg."""

import re
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

from ...model.errors import PulsescopeError
from .lvds_words import WORD_BYTES, LaneLayout
from .ti_config import config_text, read_ti_config

_NUMBERED = re.compile(r"(.+)_(0|[1-9]\d*)")
_RAW_ENDING = re.compile(r"_raw$", re.IGNORECASE)


def capture_files(path: Path) -> list[Path]:
    """Return the parts of the capture that `path` belongs to, and then its configuration."""
    configs = possible_configs(path)
    return [*capture_parts(path), *configs] if len(configs) == 1 else [path]


def possible_configs(path: Path) -> list[Path]:
    """Return the .cfg that is named like the capture, or else each radar's .cfg in its folder."""
    beside = sorted(each for each in path.parent.glob("*.[cC][fF][gG]") if each.is_file())
    base = match[1] if (match := _NUMBERED.fullmatch(path.stem)) else path.stem
    for stem in (path.stem, base, _RAW_ENDING.sub("", base)):
        if named := [each for each in beside if each.stem == stem]:
            return named[:1]
    return [each for each in beside if "profilecfg" in config_text(each).lower()]


def capture_parts(path: Path) -> list[Path]:
    """Return the files `name_0.bin`, `name_1.bin`, … if they are one capture, or else `path`."""
    if (match := _NUMBERED.fullmatch(path.stem)) is None:
        return [path]
    names = (path.with_stem(f"{match[1]}_{number}") for number in count())
    parts = list(takewhile(Path.is_file, names))
    return parts if path in parts and _are_one_capture(parts, match[1]) else [path]


def _are_one_capture(parts: list[Path], base: str) -> bool:
    """People also number separate recordings, and joining those would invent a longer one."""
    configs = possible_configs(parts[0])
    if len(configs) != 1 or any(part.with_suffix(".cfg").is_file() for part in parts[1:]):
        return False
    sizes = [part.stat().st_size for part in parts]
    with suppress(PulsescopeError):
        config = read_ti_config(configs[0])
        if config.frames:
            frame_bytes = LaneLayout(config, config.lanes or 2).frame_words * WORD_BYTES
            return sum(sizes) < (config.frames + 1) * frame_bytes
    has_ti_name = base.lower().startswith("adc_data") or bool(_RAW_ENDING.search(base))
    # The card starts a new file whenever one reaches the same size.
    return has_ti_name or (len(set(sizes[:-1])) == 1 and sizes[-1] <= sizes[0])
