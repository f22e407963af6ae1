"""Zip archives, unpacked within limits."""

import io
import zipfile
import zlib
from collections.abc import Collection

from cpaos.formats.reading.source import MEGABYTE
from cpaos.model.errors import InputError
from cpaos.model.limits import MAX_PACKED_FILES, MAX_UNPACKED_MB

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)
_MEMBER_SIGNATURE = b"PK\x01\x02"
_HAS_PASSWORD = 1


def is_zip(data: bytes) -> bool:
    """Whether the bytes begin as a zip archive does."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(data: bytes, source: str, endings: Collection[str]) -> dict[str, bytes]:
    """The members whose names have one of the endings, in the archive's order."""
    if data.count(_MEMBER_SIGNATURE) > MAX_PACKED_FILES:
        raise InputError(f"{source}: the archive holds more than the limit of {MAX_PACKED_FILES:,} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.lower().endswith(tuple(endings))]
            _check_members(members, source)
            return {member.filename: _content(archive, member) for member in members}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source}: the archive is damaged or cut short ({error})") from None


def _check_members(members: list[zipfile.ZipInfo], source: str) -> None:
    if sum(member.file_size for member in members) > MAX_UNPACKED_MB * MEGABYTE:
        raise InputError(f"{source}: unpacked, the file is larger than the limit of {MAX_UNPACKED_MB} MB")
    for member in members:
        if member.flag_bits & _HAS_PASSWORD:
            raise InputError(f"{source}: the archive has a password; save it without one")
        # The other methods cannot be stopped at the stated size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{source}: the archive uses an unusual compression; save it again")


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # Without a size, `read` would inflate all of a member that lies about its own.
        return stream.read(member.file_size + 1)
