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
    edge: str
    accent: str
    trace: str
    beat: str
    edited: str
    ectopic: str
    confirmed: str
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
    edge="#adaeb0",
    accent="#0b6bb5",
    trace="#46515f",
    beat="#be123c",
    edited="#7c3aed",
    ectopic="#d97706",
    confirmed="#0f8a5f",
    warning="#b42318",
)
DARK = Theme(
    dark=True,
    window="#171a1f",
    base="#252a32",
    stripe="#2b313a",
    button="#30363f",
    text="#e6e9ee",
    muted="#97a1af",
    line="#434b57",
    edge="#8893a3",
    accent="#2f81c9",
    trace="#aeb8c5",
    beat="#ff7a90",
    edited="#c4a5ff",
    ectopic="#fbbf24",
    confirmed="#4ade9b",
    warning="#ff8a80",
)
THEMES = {"light": LIGHT, "dark": DARK}
