"""List the variables of MATLAB, HDF5 and NumPy files, without loading the large ones."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ..common.limits import BoundedFile, check_loadable
from ..common.raw_data import NotDataError, RawDevice, ReadJob, truncation_error
from ..radar.infineon import infineon_device
from .array_channels import device_from_variables
from .mat_check import check_mat
from .variable_tree import Key, Matrix, VariableTree

_MAX_DEPTH = 12
_MAX_VARIABLES = 50_000
_MAX_LOADED_ELEMENTS = 4096
_INTERNAL_ATTRIBUTES = ("MATLAB_", "H5PATH", "DIMENSION_", "REFERENCE_")


def read_mat(path: Path, job: ReadJob) -> list[RawDevice]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        check_mat(file)
        file.seek(0)
        # scipy warns about content that it skips, such as MATLAB objects.
        with warnings.catch_warnings(action="ignore"):
            content = loadmat(file, simplify_cells=True)
    objects = "__function_workspace__" in content
    named = {name: value for name, value in content.items() if not name.startswith("__")}
    try:
        return [device_from_variables(path.stem, _build_tree(_walk_loaded((), named)), job)]
    except NotDataError:
        if not objects:
            raise
        raise PulsescopeError(
            "It holds MATLAB objects, such as a table, that only MATLAB can read. "
            "Save plain arrays, or export the table with writetable."
        ) from None


def read_hdf5(path: Path, job: ReadJob) -> list[RawDevice]:
    import h5py

    # File locking fails on some network drives, and is not needed for reading.
    file = job.resources.enter_context(h5py.File(path, "r", locking=False))
    if "pulsescope" in str(file.attrs.get("format", "")).lower():
        raise NotDataError("It is a Pulsescope recording already. Open it instead of importing.")
    return [device_from_variables(path.stem, _build_tree(_walk_hdf5((), file)), job)]


def read_numpy(path: Path, job: ReadJob) -> list[RawDevice]:
    if not zipfile.is_zipfile(path):
        tree = _build_tree(_walk_npy(path))
        view = tree.matrices["",].view if ("",) in tree.matrices else None
        if view and (device := infineon_device(path, view, job)):
            return [device]
        return [device_from_variables(path.stem, tree, job)]
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_loadable(size, "Save it as .npy or HDF5, which are streamed.")
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        try:
            named = dict(arrays)
        except ValueError as error:
            raise _pickle_error() if "pickle" in str(error) else error from None
    return [device_from_variables(path.stem, _build_tree(_walk_loaded((), named)), job)]


def _pickle_error() -> PulsescopeError:
    return PulsescopeError(
        "It holds pickled Python objects, which could run code when opened. Save plain arrays."
    )


def _build_tree(leaves: Iterator[tuple[Key, Any]]) -> VariableTree:
    tree = VariableTree()
    for count, (key, value) in enumerate(leaves):
        if count == _MAX_VARIABLES:
            raise PulsescopeError(f"It has more than the limit of {_MAX_VARIABLES:,} variables.")
        tree.add(key, value)
    return tree


def _walk_loaded(key: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    """Yield (path, matrix or texts) for each variable nested in a value in memory."""
    if len(key) > _MAX_DEPTH:
        return
    if hasattr(value, "_fieldnames"):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _walk_loaded((*key, name), each)
        return
    array = np.array(value, object) if isinstance(value, list) else np.asarray(value)
    if array.dtype.names:
        yield from _walk_loaded(key, {name: array[name] for name in array.dtype.names})
    elif array.dtype.kind in "OUS" and all(isinstance(x, str | bytes) for x in array.flat):
        yield key, [_text(each) for each in array.flat]
    elif array.dtype.kind == "O" and array.ndim:
        for number, each in enumerate(array.flat, 1):
            yield from _walk_loaded((*key, str(number)) if array.size > 1 else key, each)
    elif array.dtype.kind in "biufc":
        yield key, Matrix.from_array(array)


def _text(value: str | bytes) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _walk_hdf5(key: Key, node: Any, depth: int = 0) -> Iterator[tuple[Key, Any]]:
    """Yield (path, matrix or texts) for each dataset and attribute under an HDF5 node."""
    import h5py

    if depth > _MAX_DEPTH or node.attrs.get("MATLAB_empty"):
        return
    for name in node.attrs:
        if isinstance(name, str) and not name.startswith(_INTERNAL_ATTRIBUTES):
            yield from _walk_loaded((*key, f"@{name}"), node.attrs[name])
    if isinstance(node, h5py.Group):
        for name in node:
            # Links to other files are not followed: only the file that the user named is read.
            if (
                isinstance(name, str)
                and name[0] != "#"
                and isinstance(node.get(name, getlink=True), h5py.HardLink)
            ):
                yield from _walk_hdf5((*key, name), node[name], depth + 1)
    elif not isinstance(node, h5py.Dataset):
        return
    elif h5py.check_ref_dtype(node.dtype) and node.size <= _MAX_VARIABLES:
        yield from _walk_cells(key, node, depth)
    elif node.shape is not None and not node.external and not node.is_virtual:
        yield from ((own, _with_axes(each, node)) for own, each in _walk_dataset(key, node))


def _with_axes(matrix: Matrix | list[str], node: Any) -> Matrix | list[str]:
    """Add the dataset's dimension labels, and undo MATLAB's reversal of the axes."""
    if isinstance(matrix, list) or matrix.view is None or len(matrix.shape) < 2:
        return matrix
    labels = tuple(map(_text, np.ravel(node.attrs.get("DIMENSION_LABELS", ()))))
    view = replace(matrix.view, labels=labels)
    return replace(matrix, view=view.transposed() if "MATLAB_class" in node.attrs else view)


def _walk_cells(key: Key, node: Any, depth: int) -> Iterator[tuple[Key, Any]]:
    """Yield the contents of a MATLAB cell array, which HDF5 stores as references."""
    cells = [node.file[reference] for reference in np.ravel(node[()]) if reference]
    if all(map(_is_matlab_text, cells)):
        yield key, ["".join(_matlab_text(cell)) for cell in cells]
        return
    for number, cell in enumerate(cells, 1):
        yield from _walk_hdf5((*key, str(number)) if len(cells) > 1 else key, cell, depth + 1)


def _is_matlab_text(node: Any) -> bool:
    return bool(node.attrs.get("MATLAB_class") == b"char")


def _matlab_text(node: Any) -> list[str]:
    if node.attrs.get("MATLAB_empty") or node.size > _MAX_VARIABLES:
        return []
    return ["".join(map(chr, row)).strip() for row in np.atleast_2d(node[()].T)]


def _walk_dataset(key: Key, node: Any) -> Iterator[tuple[Key, Any]]:
    names = node.dtype.names
    if _is_matlab_text(node):
        yield key, _matlab_text(node)
    elif names == ("real", "imag"):
        yield key, Matrix.from_array(node, lambda part: part["real"] + 1j * part["imag"], complex)
    elif names:
        for name in (name for name in names if node.dtype[name].kind in "biufc"):
            yield (*key, name), Matrix.from_array(node, itemgetter(name), node.dtype[name])
    elif node.size <= _MAX_LOADED_ELEMENTS:
        yield from _walk_loaded(key, node[()])
    elif node.dtype.kind in "biufc":
        yield key, Matrix.from_array(node)


def _walk_npy(path: Path) -> Iterator[tuple[Key, Any]]:
    with BoundedFile(path) as file:
        version = np.lib.format.read_magic(file)
        formats = np.lib.format
        read = formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
        shape, _, dtype = read(file)
        present, wanted = path.stat().st_size - file.tell(), math.prod(shape) * dtype.itemsize
    if dtype.hasobject:
        raise _pickle_error()
    if present < wanted or not wanted:
        raise truncation_error(f"it holds {present:,} of {wanted:,} bytes")
    mapped = _MappedNpy(path, shape, dtype)
    for name in dtype.names or ():
        yield (name,), Matrix.from_array(mapped, itemgetter(name), dtype[name])
    if dtype.kind in "biufc":
        yield ("",), Matrix.from_array(mapped)


class _MappedNpy:
    """A .npy file that is memory-mapped again for each read, so that memory use stays low."""

    def __init__(self, path: Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self._path, self.shape, self.dtype = path, shape, dtype

    def __getitem__(self, index: Any) -> Numbers:
        return np.array(np.load(self._path, mmap_mode="r")[index])
