"""All that a release offered keeps working. Each list here was written by that release itself."""

from pathlib import Path

import pytest

from support.surface import RANGE, REQUIRED, public_surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def broken_promises(released, current):
    """The released facts that no longer hold, and the new demands on a released caller."""
    ranges = dict(_range(fact) for fact in current if f" {RANGE} " in fact)
    broken = []
    for fact in sorted(set(released) - set(current)):
        if f" {RANGE} " in fact:
            name, (low, high) = _range(fact)
            if name in ranges and ranges[name][0] <= low and high <= ranges[name][1]:
                continue
        if not fact.endswith(REQUIRED):
            broken.append(fact)
    demands = [fact for fact in set(current) - set(released) if fact.endswith(REQUIRED)]
    return broken + sorted(fact for fact in demands if _owner(fact) in released)


def _range(fact):
    name, _, limits = fact.partition(f" {RANGE} ")
    return name, tuple(map(float, limits.split()))


def _owner(fact):
    """The command or function that an option or argument belongs to."""
    return " ".join(fact.partition("(")[0].split()[:2])


def test_the_surface_of_every_release_still_holds(tmp_path):
    current = public_surface(tmp_path)
    assert RELEASES
    for release in RELEASES:
        assert broken_promises(release.read_text("utf-8").splitlines(), current) == [], release.stem


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"add": "command new --x required"}, False),
        ({"remove": "command old --y required"}, False),
        (
            {"remove": "method m parameter p range 1 5", "add": "method m parameter p range 0 9"},
            False,
        ),
        (
            {"remove": "method m parameter p range 1 5", "add": "method m parameter p range 2 9"},
            True,
        ),
        ({"remove": "api f"}, True),
        ({"add": "command old --x required"}, True),
        ({"add": "api f(x) required"}, True),
    ],
)
def test_additions_are_allowed_and_removals_or_new_demands_are_not(change, breaks):
    released = [
        "api f",
        "command old",
        "command old --y required",
        "method m parameter p range 1 5",
    ]
    current = [fact for fact in [*released, change.get("add", "")] if fact != change.get("remove")]
    assert bool(broken_promises(released, current)) is breaks
