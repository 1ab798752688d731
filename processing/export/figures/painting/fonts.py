"""Text in figures: finding fonts that have its characters, and wrapping it."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

MM_PER_POINT = 25.4 / 72
# Journals ask for the first two; the third has their widths; the last comes with matplotlib.
_USUAL_FAMILIES = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")


@dataclass(frozen=True)
class Fonts:
    """Families in order of preference, and the characters that none of them has."""

    families: tuple[str, ...]
    missing: str

    @property
    def not_truetype(self) -> list[str]:
        return [family for family in self.families if not _is_truetype(family)]

    def notes(self) -> list[str]:
        if not self.missing:
            return []
        listed = ", ".join(f"{each} (U+{ord(each):04X})" for each in self.missing[:6])
        return [
            f"No installed font has {listed}, so PDF and PNG show a box there. "
            "Install a font for that script, such as one of Noto Sans, or change the text."
        ]


def printable(text: str) -> str:
    """Replace control characters by spaces, because they would make an SVG invalid."""
    unfit = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        " " if unicodedata.category(each) in unfit or each in "\ufffe\uffff" else each
        for each in text
    )


def fonts_for(texts: Iterable[str]) -> Fonts:
    return _fonts_for("".join(sorted(set(printable("".join(texts))))))


def wrap_text(text: str, room_mm: float, size_pt: float, most_lines: float = 4) -> str:
    """Wrap `text` to `room_mm`, breaking after commas if possible and inside words if needed."""
    lines = [""]
    for piece in _pieces(printable(text), room_mm, size_pt):
        if lines[-1] and width_mm((lines[-1] + piece).rstrip(), size_pt) > room_mm:
            if len(lines) == most_lines:
                lines[-1] = lines[-1].rstrip()[:-1] + "…"
                break
            lines.append("")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def width_mm(text: str, size_pt: float) -> float:
    font = FontProperties(size=size_pt)
    widths = (
        text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]
        for line in text.split("\n")
        if line
    )
    return float(max(widths, default=0)) * MM_PER_POINT


def _pieces(text: str, room_mm: float, size_pt: float, level: int = 0) -> Iterable[str]:
    breaks = (r"(?<=, )", r"(?<= )(?=\()", r"(?<= )", r"")
    if level == len(breaks) or width_mm(text.rstrip(), size_pt) <= room_mm:
        yield text
        return
    for part in filter(None, re.split(breaks[level], text)):
        yield from _pieces(part, room_mm, size_pt, level + 1)


@cache
def _fonts_for(characters: str) -> Fonts:
    installed = _upright_families()
    families = [next(name for name in _USUAL_FAMILIES if name in installed)]
    missing = _missing_characters(families[0], characters)
    for name in _fallbacks(installed) if missing else ():
        if len(rest := _missing_characters(name, missing)) < len(missing):
            families.append(name)
            missing = rest
        if not missing:
            break
    return Fonts(tuple(families), missing)


def _fallbacks(known: set[str]) -> Iterable[str]:
    """Yield the font families to try for missing characters, plain sans-serif ones first."""

    def plain_first(name: str) -> tuple[tuple[bool, ...], str]:
        ornate = not any(word in name for word in ("Sans", "Gothic", "Arial", "Segoe"))
        penalties = (
            name != "DejaVu Sans",
            ornate,
            not _is_truetype(name),
            "Mono" in name,
            "JP" not in name,
        )
        return penalties, name

    yield from sorted(known, key=plain_first)
    # matplotlib lists the fonts once and keeps that list, so it misses any installed since.
    listed = {font.fname for font in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - listed:
        try:
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError, NotImplementedError):
            continue
    yield from sorted(_upright_families() - known, key=plain_first)


def _upright_families() -> set[str]:
    return {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        # matplotlib's own fonts for formulae and for missing letters map letters to other shapes.
        and not font.name.startswith(("cm", "STIX", "Last Resort", ".Last"))
    }


def _file(family: str) -> str:
    return str(font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False))


@cache
def _is_truetype(family: str) -> bool:
    try:
        # Only TrueType outlines fill in this entry.
        limits = FT2Font(_file(family)).get_sfnt_table("maxp")
    except (OSError, RuntimeError, ValueError):
        return False
    return bool(limits and limits["maxPoints"])


def _missing_characters(family: str, characters: str) -> str:
    try:
        font = FT2Font(_file(family))
    except (OSError, RuntimeError, ValueError):
        return characters
    return "".join(each for each in characters if not font.get_char_index(ord(each)))
