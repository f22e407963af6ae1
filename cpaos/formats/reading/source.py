"""A file's bytes, within the size limit."""

import os
from pathlib import Path

from cpaos.model.errors import InputError, nearest
from cpaos.model.limits import MAX_FILE_MB

FilePath = str | os.PathLike[str]

MEGABYTE = 1_000_000


def read_bytes(path: FilePath) -> bytes:
    """All of a file, or of a pipe."""
    source = os.fspath(path)
    too_large = InputError(f"{source}: the file is larger than the limit of {MAX_FILE_MB} MB")
    try:
        with Path(path).open("rb") as stream:
            if os.fstat(stream.fileno()).st_size > MAX_FILE_MB * MEGABYTE:
                raise too_large
            blocks = [stream.read(MEGABYTE)]
            if blocks[0] and not blocks[0].strip(b"\0"):
                raise InputError(f"{source}: the file holds only zero bytes; copy or download it again")
            while block := stream.read(MEGABYTE):
                blocks.append(block)
                if len(blocks) > MAX_FILE_MB:
                    raise too_large
    except FileNotFoundError:
        raise InputError(f"{source}: no such file{_hint(source)}") from None
    except IsADirectoryError:
        raise InputError(f"{source}: this is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror}") from error
    return b"".join(blocks)


def _hint(source: str) -> str:
    if "://" in source:
        return "; cpaos does not download, so save the file first"
    try:
        neighbours = [entry.name for entry in Path(source).parent.iterdir()]
    except OSError:
        return ""
    return "".join(f"; did you mean {name}?" for name in nearest(Path(source).name, neighbours, likeness=0.85))
