"""Unpack a zip archive, so that it can be read as a folder."""

import shutil
import zipfile
from pathlib import Path

from ..model.errors import PulsescopeError
from ..system.file_access import contained_parts
from ..system.scratch_folder import scratch_folder
from .common.limits import check_unpacked
from .common.raw_data import ReadJob
from .common.text_file import guess_encoding
from .source_files import check_file_count

_PREVIEW_BYTES = 8 << 20
_UTF8_NAME_FLAG = 0x800


def unpack_zip(path: Path, job: ReadJob) -> Path:
    """Unpack the archive into a scratch folder. For a preview, long text files are truncated."""
    folder = job.resources.enter_context(scratch_folder()) / path.stem
    folder.mkdir()
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        check_file_count(len(members))
        size = sum(member.file_size for member in members)
        check_unpacked(size)
        if size > shutil.disk_usage(folder).free:
            raise PulsescopeError(
                f"It unpacks to {size / 2**30:,.1f} GiB, "
                f"more than is free in {folder.parent.parent}."
            )
        for number, (member, name) in enumerate(zip(members, _names(members), strict=True)):
            job.progress.update(0.1 * number / len(members))
            # The lowest flag bit means that the member is encrypted.
            if member.flag_bits & 1:
                raise PulsescopeError("It is locked with a password. Unpack it yourself first.")
            if not (parts := contained_parts(name)):
                continue
            target = folder.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            clipped = job.preview_only and target.suffix.lower() in (".csv", ".tsv", ".txt")
            with archive.open(member) as packed, target.open("wb") as file:
                while (data := packed.read(1 << 20)) and not (
                    clipped and file.tell() >= _PREVIEW_BYTES
                ):
                    job.progress.check()
                    file.write(data)
    return folder


def _names(members: list[zipfile.ZipInfo]) -> list[str]:
    """Return the members' names. Windows writes them in its own code page, without saying which."""
    unmarked = {
        number: member.orig_filename.encode("cp437", "replace")
        for number, member in enumerate(members)
        if not member.flag_bits & _UTF8_NAME_FLAG
    }
    encoding = guess_encoding(b" ".join(unmarked.values()) + b" ")
    if encoding not in ("utf-8", "cp932"):
        encoding = "cp437"
    return [
        unmarked[number].decode(encoding, "replace") if number in unmarked else member.filename
        for number, member in enumerate(members)
    ]
