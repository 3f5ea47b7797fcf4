"""Writing a file so that it is complete or untouched."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def _mode_to_keep(path: str) -> int | None:
    """The permissions of the file that is to be replaced, if there is one and it may be."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(f"cannot save {path}: it is a folder")
    if not stat.S_ISREG(mode):
        raise OSError(f"cannot save {path}: it is a pipe, socket or device, not a regular file")
    # Renaming ignores the file's permissions, and so does os.access for the superuser.
    if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) or not os.access(path, os.W_OK):
        raise PermissionError(f"cannot save {path}: it is read-only")
    return stat.S_IMODE(mode)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A draft to write to, which takes the file's place if the block ends well."""
    path = os.fspath(path)
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: its folder does not exist")
    mode = _mode_to_keep(path)
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"cannot save {path}: its folder is read-only")
    draft = target.with_name(f".spanwood-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if mode is not None:
                draft.chmod(mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
