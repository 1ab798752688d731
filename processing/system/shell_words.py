"""What a shell does for a command line on Linux and macOS, but not on Windows."""

import glob
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

# Characters that neither cmd nor PowerShell interprets.
_PLAIN_ON_WINDOWS = re.compile(r"[\w:\\/.=+-]+")


def expand_wildcards(paths: Iterable[Path]) -> list[Path]:
    """Replace each pattern such as `*.edf` by the files that match it, in sorted order.

    A path that exists or matches nothing stays as it is.
    """
    expanded = []
    for path in paths:
        is_pattern = re.search(r"[*?]", str(path)) and not path.exists()
        # Brackets are common in names on Windows, where they are no wildcards.
        pattern = str(path.expanduser()).replace("[", "[[]") if is_pattern else ""
        expanded += sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207
    return expanded


def command_line(words: Iterable[str]) -> str:
    """Join words into a command for this system's shell."""
    if sys.platform == "win32":
        return " ".join(map(_quoted_for_windows, words))
    return shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    # PowerShell splits an unquoted word that starts with a dash at its first dot or colon.
    splits = word.startswith("-") and re.search(r"[.:]", word)
    if _PLAIN_ON_WINDOWS.fullmatch(word) and not splits:
        return word
    # A backslash is an escape only before a quote.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
