"""The icon and the colours of the two themes."""

from pathlib import Path

ICON = Path(__file__).with_name("icon.svg")
