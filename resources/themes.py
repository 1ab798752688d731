"""The window's colours. Those of analyses and scenes are shared with figures, in the model."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Theme:
    dark: bool
    window: str
    base: str
    stripe: str
    button: str
    text: str
    muted: str
    line: str
    accent: str
    trace: str
    beat: str
    edited: str
    warning: str


LIGHT = Theme(
    dark=False,
    window="#f2f4f7",
    base="#ffffff",
    stripe="#f6f8fa",
    button="#f8f9fb",
    text="#1c2430",
    muted="#647080",
    line="#d5dae1",
    accent="#0b6bb5",
    trace="#46515f",
    beat="#c2410c",
    edited="#7c3aed",
    warning="#b42318",
)
DARK = Theme(
    dark=True,
    window="#22262d",
    base="#15181d",
    stripe="#1b1f25",
    button="#30363f",
    text="#e6e9ee",
    muted="#97a1af",
    line="#3a414b",
    accent="#2f81c9",
    trace="#aeb8c5",
    beat="#ff9a5c",
    edited="#c4a5ff",
    warning="#ff8a80",
)
THEMES = {"light": LIGHT, "dark": DARK}
