"""Check the structure of a MATLAB v5 file, because scipy's reader can crash on a damaged one."""

import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from ...model.errors import PulsescopeError
from ..common.limits import check_loadable
from ..common.raw_data import truncation_error

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_COMPLEX_FLAG = 0x800
# The number of parts (flags, size, name, then the data) of each array class that holds no other
# matrices.
_PART_COUNTS = {4: 4, 5: 6, **dict.fromkeys(range(6, 16), 4)}
_MAX_DEPTH = 64
_REMEDY = "Save it with -v7.3, which is streamed."


class _Element(NamedTuple):
    kind: int
    start: int
    stop: int


def check_mat(file: BinaryIO) -> None:
    size = file.seek(0, os.SEEK_END)
    check_loadable(size, _REMEDY)
    file.seek(0)
    head = file.read(_HEADER_BYTES)
    # Version 4 has no header. It needs no check, because scipy reads it in pure Python.
    if 0 in head[:4]:
        return
    if head[126:] not in (b"IM", b"MI"):
        raise PulsescopeError("It is not a MATLAB file, or ends in its header. Save it again.")
    order, unpacked = "<" if head[126:] == b"IM" else ">", 0
    for element in _elements(file, order, _HEADER_BYTES, size):
        if element.kind == _COMPRESSED:
            unpacked = _check_compressed(file, element, unpacked)
        else:
            _check_matrix(file, order, element, depth=0)


def _damage_error(position: int) -> PulsescopeError:
    return PulsescopeError(f"It is damaged near byte {position:,}. Copy or save it again.")


def _elements(file: BinaryIO, order: str, start: int, stop: int) -> Iterator[_Element]:
    while stop - start >= 8:
        file.seek(start)
        kind, length = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:
            # A short element holds its data in the second half of its tag.
            yield _Element(kind & 0xFFFF, start + 4, start + 8)
            start += 8
            continue
        if start + 8 + length > stop:
            raise truncation_error(f"the variable at byte {start:,} is incomplete")
        yield _Element(kind, start + 8, start + 8 + length)
        start += 8 + length + (0 if kind == _COMPRESSED else -length % 8)


def _check_matrix(file: BinaryIO, order: str, matrix: _Element, depth: int) -> None:
    if matrix.kind != _MATRIX or depth > _MAX_DEPTH:
        raise _damage_error(matrix.start)
    parts = list(_elements(file, order, matrix.start, matrix.stop))
    if not parts:
        return
    file.seek(matrix.start + 8)
    (flags,) = struct.unpack(f"{order}I", file.read(4))
    nested = [part for part in parts if part.kind not in _PLAIN_TYPES]
    wanted = _PART_COUNTS.get(flags & 0xFF)
    if wanted and (nested or len(parts) != wanted + bool(flags & _COMPLEX_FLAG)):
        raise _damage_error(matrix.start)
    for part in nested:
        _check_matrix(file, order, part, depth + 1)


def _check_compressed(file: BinaryIO, element: _Element, unpacked: int) -> int:
    """Decompress the whole element, because its checksum is at its end.

    Returns `unpacked` plus the element's decompressed size in bytes.
    """
    file.seek(element.start)
    inflater = zlib.decompressobj()
    for position in range(element.start, element.stop, 1 << 16):
        unpacked += len(inflater.decompress(file.read(min(1 << 16, element.stop - position))))
        check_loadable(unpacked, _REMEDY)
    if not inflater.eof:
        raise _damage_error(element.stop)
    return unpacked
