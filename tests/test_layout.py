"""The shape of the project: its layers, its package list and its manual."""

import ast
import re
import tomllib

import pytest

from support.data import ROOT
from support.manual import parameter_reference

# A part may import its own modules and those of lower rank; parts of one rank keep apart.
RANKS = {
    "processing.model": 0,
    "resources": 0,
    "processing.dsp": 1,
    "processing.beats": 2,
    **{
        f"processing.{part}": 3
        for part in ("methods", "alignment", "scoring", "store", "readers", "simulation")
    },
    "processing.study": 4,
    "processing.analysis": 5,
    "processing.export": 8,
    "processing.batch": 9,
    "processing.api": 9,
    "widgets": 10,
    "app": 11,
}
QT = ("PySide6", "pyqtgraph", "qtawesome")
SOURCES = [
    path.relative_to(ROOT)
    for folder in ("app", "widgets", "processing", "resources")
    for path in sorted((ROOT / folder).rglob("*.py"))
]


def part_of(module):
    return max((part for part in RANKS if f"{module}.".startswith(f"{part}.")), key=len, default="")


def imports_of(source):
    for node in ast.walk(ast.parse((ROOT / source).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = source.parts[: -node.level] if node.level else ()
            base = [*package, *filter(None, [node.module])]
            yield from (".".join([*base, alias.name]) for alias in node.names)


def test_imports_point_one_way_and_processing_knows_no_qt():
    wrong = []
    for source in SOURCES:
        own = part_of(".".join(source.with_suffix("").parts))
        for module in imports_of(source):
            other = part_of(module)
            upwards = other not in ("", own) and RANKS[other] >= RANKS[own]
            if upwards or (own.startswith("processing") and module.startswith(QT)):
                wrong.append(f"{source} imports {module}")
    assert wrong == []


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(("pulsescope", *source.parent.parts)) for source in SOURCES}
    assert set(listed) == found | {"pulsescope"}


def test_the_parameter_reference_is_current():
    page = (ROOT / "docs" / "reference" / "parameters.md").read_text("utf-8")
    assert page == parameter_reference(), "run: make manual"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")], ids=lambda p: p.name
)
def test_links_in_the_manual_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
