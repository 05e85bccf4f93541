"""Writing a file so that it is either complete or unchanged, with its permissions preserved."""

import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

_ACL_ATTRIBUTE = "system.posix_acl_access"


def check_directory_writable(path: Path) -> None:
    """Raise OSError unless `write_atomically` can create its temporary file for `path`."""
    temporary_path = _make_temporary_path(Path(os.path.realpath(path)))
    temporary_path.touch(0o600, exist_ok=False)
    temporary_path.unlink()


def write_atomically(path: Path, data: bytes) -> None:
    """Write a temporary file and rename it to `path`, or to its target if `path` is a symbolic link."""
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(data)
        return
    target_path = Path(os.path.realpath(path))
    temporary_path = _make_temporary_path(target_path)
    exists = target_path.exists()
    # An open descriptor survives a change of mode, so a replacement is private from its creation.
    mode = 0o600 if exists else 0o666
    try:
        with open(temporary_path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if exists and os.name == "posix":
                _copy_permissions(target_path, stream.fileno())
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        temporary_path.replace(target_path)
    finally:
        temporary_path.unlink(missing_ok=True)


def _make_temporary_path(target_path: Path) -> Path:
    return target_path.with_name(f".{secrets.token_hex(8)}.part")


def _copy_permissions(source_path: Path, descriptor: int) -> None:
    """Copy the owner, group, ACL and mode, as far as this user and this file system can set them."""
    source_status = source_path.stat()
    for owner, group in ((-1, source_status.st_gid), (source_status.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    is_same_group = os.fstat(descriptor).st_gid == source_status.st_gid
    if hasattr(os, "setxattr"):
        with suppress(OSError):
            os.removexattr(descriptor, _ACL_ATTRIBUTE)  # inherited from the directory
        if is_same_group:
            with suppress(OSError):
                os.setxattr(descriptor, _ACL_ATTRIBUTE, os.getxattr(source_path, _ACL_ATTRIBUTE))
    mode = stat.S_IMODE(source_status.st_mode)
    if not is_same_group:  # the new group gets only the permissions that all users had
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):  # FAT file systems have no modes
        os.fchmod(descriptor, mode)
