"""Finding a study's subjects among files and folders, so that each counts once."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Subject:
    """One recording of a study. `name` is unique in it, and `path` is what is opened.

    Several subjects may be one `person`. `group` is empty if no table of people gives one.
    """

    name: str
    path: Path
    person: str
    group: str = ""
