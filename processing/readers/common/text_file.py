"""Decode a file's bytes into lines of text."""

import bz2
import codecs
import gzip
import lzma
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, cast

from ...model.errors import OptionNeededError, PulsescopeError
from ...model.progress import SILENT, Progress
from .limits import MAX_LINE_BYTES, check_unpacked
from .raw_data import NotDataError

CHUNK_BYTES = 1 << 21
_SNIFFED_BYTES = 1 << 18
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE_RUN = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}|[\uff66-\uff9f]{3}")
_LONE_KANJI_IN_WORD = re.compile("[a-z][\u4e00-\u9fff]{1,2}[a-z]")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\u00a0": " ", "\u202f": " "}
_LOOKALIKES |= {"\u3000": " ", "\u2009": " "}


def guess_encoding(head: bytes) -> str:
    """Guess the text encoding from the first bytes of a file.

    The tests are, in order: a byte-order mark; the zero bytes of UTF-16; UTF-8; cp932, if it gives
    runs of Japanese characters; otherwise cp1252. Statistical detectors are not used, because they
    misjudge short headers in Western languages.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > len(head[:4096]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    lenient = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = lenient.count("\ufffd")
    # A few invalid bytes among many valid accented letters still count as UTF-8.
    if not faults or 3 * faults < len(re.findall("[\x80-\xff]", lenient)):
        return "utf-8"
    japanese = _try_decode(head, "cp932") or ""
    if _JAPANESE_RUN.search(_LONE_KANJI_IN_WORD.sub("", japanese)):
        return "cp932"
    return "cp1252"


def decode_label(raw: bytes) -> str:
    """Decode a short text field of a binary header, which should be ASCII but often is not."""
    raw = raw.replace(b"\0", b" ")
    return raw.decode("ascii" if raw.isascii() else guess_encoding(raw + b" "), "replace").strip()


def normalise_text(text: str) -> str:
    """Convert line ends to Unix ones, and typographic spaces and minus signs to ASCII."""
    for typographic, simple in _LOOKALIKES.items():
        text = text.replace(typographic, simple)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


class TextFile:
    """A text file, possibly compressed, that is read as UTF-8 chunks of whole lines."""

    def __init__(self, raw: IO[bytes], encoding: str | None, resources: ExitStack) -> None:
        self._raw = raw
        self._size = raw.seek(0, os.SEEK_END)
        self._file = resources.enter_context(_open_decompressed(raw))
        head = self._file.read(_SNIFFED_BYTES)
        self.encoding = codecs.lookup(encoding or guess_encoding(head)).name
        if encoding and _try_decode(head, encoding) is None:
            raise OptionNeededError(
                f"It is not {encoding} text. Try --encoding {guess_encoding(head)}.", "encoding"
            )
        text = head.decode(self.encoding, "replace").rstrip("\0")
        if not normalise_text(text).strip():
            raise NotDataError("The file is empty.")
        if len(_CONTROLS.findall(text)) > max(len(text) // 50, 1):
            raise NotDataError(
                "It is neither text nor a known format (EDF, BDF, WFDB, ISHNE, MAT, HDF5, NumPy, "
                "Parquet, TDMS, WAV, ACQ, XDF, FIT, XLSX). Export it as one of these, or as CSV."
            )
        self._ascii_compatible = self.encoding in ("utf-8", "cp1252", "cp932", "ascii", "iso8859-1")
        self._has_lone_cr = bool(re.search("\r[^\n]", text))

    def chunks(self, progress: Progress = SILENT) -> Iterator[bytes]:
        """Yield the file from its beginning. Every chunk but the last ends with a line end."""
        self._file.seek(0)
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        rest, unpacked = b"", 0
        while data := self._file.read(CHUNK_BYTES):
            progress.update(self._raw.tell() / self._size)
            unpacked += len(data)
            if self._file is not self._raw:
                check_unpacked(unpacked)
            if not (self._ascii_compatible and data.isascii() and not decoder.getstate()[0]):
                data = decoder.decode(data).encode(errors="replace")
            data = rest + data
            end = (data.rfind(b"\n") + 1) or (data.rfind(b"\r", 0, -2) + 1)
            rest = data[end:]
            if len(rest) > MAX_LINE_BYTES:
                raise PulsescopeError(
                    f"A line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB. "
                    "Save the table with one sample a line."
                )
            if end:
                yield self._normalise_chunk(data[:end])
        if rest := rest.rstrip(b"\0\x1a"):
            yield self._normalise_chunk(rest)

    def lines(self) -> Iterator[str]:
        for chunk in self.chunks():
            yield from normalise_text(chunk.decode()).removesuffix("\n").split("\n")

    def head(self, lines: int) -> list[str]:
        """Return up to `lines` first lines. Reads at most four chunks, so long lines give fewer."""
        found: list[str] = []
        for count, chunk in enumerate(self.chunks(), 1):
            found += normalise_text(chunk.decode()).removesuffix("\n").split("\n", lines)[:lines]
            if len(found) >= lines or count == 4:
                break
        return found[:lines]

    def _normalise_chunk(self, chunk: bytes) -> bytes:
        if chunk.isascii() and not self._has_lone_cr:
            return chunk
        return normalise_text(chunk.decode()).encode()


def _try_decode(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeError:
        return None


def _open_decompressed(raw: IO[bytes]) -> IO[bytes]:
    raw.seek(0)
    magic = raw.read(10)
    raw.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return cast("IO[bytes]", gzip.GzipFile(fileobj=raw, mode="rb"))
    if magic.startswith(b"BZh") and magic.endswith(b"1AY&SY"):
        return bz2.BZ2File(raw)
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.LZMAFile(raw)
    return raw
