"""The files of a DCA1000 capture: the parts of its .bin, and its .cfg."""

import re
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

from ...model.errors import PulsescopeError
from .lvds_words import WORD_BYTES, LaneLayout
from .ti_config import config_text, read_ti_config

_NUMBERED = re.compile(r"(.+)_(0|[1-9]\d*)")
_TI_NAME = re.compile(r"^adc_data_0$|_raw_0$", re.IGNORECASE)
_USUAL_PART_BYTES = 10**9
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


def numbered_files(path: Path) -> list[Path]:
    """Return the files `name_0.bin`, `name_1.bin`, … if `path` is among them, or else `path`."""
    if (match := _NUMBERED.fullmatch(path.stem)) is None:
        return [path]
    names = (path.with_stem(f"{match[1]}_{number}") for number in count())
    files = list(takewhile(Path.is_file, names))
    return files if path in files else [path]


def capture_parts(path: Path) -> list[Path]:
    """Return the files that the card split the capture into, in order."""
    files = numbered_files(path)
    # A configuration that cannot be read is reported when the capture is.
    with suppress(PulsescopeError):
        if len(files) > 1 and _are_one_capture(files):
            return files
    return [path]


def _are_one_capture(files: list[Path]) -> bool:
    """People also number separate recordings, and joining those would invent a longer one."""
    configs = possible_configs(files[0])
    if len(configs) != 1 or any(each.with_suffix(".cfg").is_file() for each in files[1:]):
        return False
    config, sizes = read_ti_config(configs[0]), [each.stat().st_size for each in files]
    frame_bytes = LaneLayout(config, config.lanes or 2).frame_words * WORD_BYTES
    if config.frames:
        return sum(sizes) < (config.frames + 1) * frame_bytes
    is_split = sizes[0] % frame_bytes > 0 or sizes[0] >= _USUAL_PART_BYTES
    return is_split or _TI_NAME.search(files[0].stem) is not None
