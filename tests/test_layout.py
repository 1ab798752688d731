"""The shape of the project: its layers, its names, its package list and its manual."""

import ast
import inspect
import re
import tomllib
from collections import Counter, defaultdict
from dataclasses import fields, is_dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import pulsescope
from support.data import ROOT
from support.manual import parameter_reference

FEATURES = ("timeline", "analyses", "editing", "measure", "align", "results", "subjects", "publish")
# For each folder, its layers from the bottom up. A part may import only parts of lower layers.
LAYERS = {
    "": (["resources", "processing"], ["widgets"], ["app"]),
    "processing": (
        ["model"],
        ["dsp", "system"],
        ["beats"],
        ["methods", "alignment", "scenes", "scoring", "store", "readers", "simulation"],
        ["study", "training"],
        ["analysis"],
        ["series", "charts"],
        ["export"],
        ["batch", "api"],
    ),
    "processing.methods": (["tracker", "pitch", "spot", "radar", "rapid"], ["echo"]),
    "app.window": (["common"], FEATURES, ["shell"]),
    "widgets": (["common"], [*FEATURES, "shell"]),
}
QT = ("PySide6", "pyqtgraph", "qtawesome")
MOST_FILES_IN_A_FOLDER = 15
SOURCES = [
    path.relative_to(ROOT)
    for folder in ("app", "widgets", "processing", "resources")
    for path in sorted((ROOT / folder).rglob("*.py"))
]
MODULES = {source.with_suffix("").parts: source for source in SOURCES}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@cache
def tree_of(source):
    return ast.parse((ROOT / source).read_text("utf-8"))


def imports_of(source):
    """Each imported name as a tuple of its parts, also if it is imported late or only for types."""
    for node in ast.walk(tree_of(source)):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = source.parts[: -node.level] if node.level else ()
            base = (*package, *(node.module.split(".") if node.module else ()))
            yield from ((*base, alias.name) for alias in node.names)


def imports_between_neighbours():
    """For each import: the folder in which the two paths part, and their entries there."""
    for module, source in MODULES.items():
        for name in imports_of(source):
            target = next((each for each in (name, name[:-1]) if each in MODULES), None)
            if target is not None and target != module:
                depth = next(n for n, part in enumerate(module) if part != target[n])
                yield ".".join(module[:depth]), module[depth], target[depth], source


def test_imports_point_down_the_layers():
    wrong = []
    for folder, own, other, source in imports_between_neighbours():
        ranks = {part: n for n, layer in enumerate(LAYERS.get(folder, ())) for part in layer}
        if own in ranks and other in ranks and ranks[other] >= ranks[own]:
            wrong.append(f"{source} imports {other}")
    assert wrong == []


def test_every_folder_of_a_layered_one_has_a_layer():
    for folder, layers in filter(lambda item: item[0], LAYERS.items()):
        found = {path.parent.name for path in Path(ROOT, *folder.split(".")).glob("*/__init__.py")}
        assert found == {part for layer in layers for part in layer}


def test_no_files_or_folders_import_each_other():
    graph = defaultdict(set)
    for folder, own, other, _ in imports_between_neighbours():
        graph[folder, own].add((folder, other))
    assert len(list(TopologicalSorter(graph).static_order())) > 200


def test_processing_imports_no_qt():
    processing = [source for source in SOURCES if source.parts[0] == "processing"]
    assert [source for source in processing if any(n[0] in QT for n in imports_of(source))] == []


def test_no_two_files_or_classes_share_a_name():
    files = Counter(source.name for source in SOURCES if source.name != "__init__.py")
    nodes = (node for source in SOURCES for node in tree_of(source).body)
    classes = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in (files + classes).items() if count > 1] == []


def test_no_folder_is_too_large_to_take_in():
    sizes = Counter(source.parent for source in SOURCES if source.name != "__init__.py")
    assert [folder for folder, size in sizes.items() if size > MOST_FILES_IN_A_FOLDER] == []


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(("pulsescope", *source.parent.parts)) for source in SOURCES}
    assert set(listed) == found | {"pulsescope"}


@pytest.mark.parametrize("name", pulsescope.__all__)
def test_public_docstrings_describe_every_argument_and_field(name):
    member = getattr(pulsescope, name)
    methods = [m for n, m in vars(member).items() if n[0] != "_" and inspect.isfunction(m)]
    for each in (member, *methods):
        entries = re.findall(r"^([\w, ]+) : ", inspect.getdoc(each), re.MULTILINE)
        described = {word for entry in entries for word in entry.split(", ")}
        if inspect.isfunction(each):
            assert described == set(inspect.signature(each).parameters) - {"self"}, each
        elif is_dataclass(each):
            assert described == {field.name for field in fields(each)}


def test_the_parameter_reference_is_current():
    page = (ROOT / "docs" / "reference" / "parameters.md").read_text("utf-8")
    assert page == parameter_reference(), "run: make manual"


def test_the_files_that_the_architecture_names_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = re.findall(r"`((?:app|widgets|processing|resources|tests)/[\w/.]*)`", page)
    assert len(paths) > 40
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_manual_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{name}#{anchor}"
