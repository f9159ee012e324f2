"""Writes that a kill, a power cut or a full disk cannot leave half done."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def replace_file(path: Path, content: bytes | Iterable[bytes], durable: bool = False) -> None:
    """With `durable`, the new content outlasts a power cut."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            stream.writelines([content] if isinstance(content, bytes) else content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def set_aside(path: Path, size: int) -> None:
    """Take up room on the disk, if there is any."""
    with suppress(OSError), path.open("wb") as stream:
        try:
            os.posix_fallocate(stream.fileno(), 0, size)
        except (AttributeError, OSError):
            stream.write(os.urandom(size))  # zeros may take no room


def append(path: Path, content: bytes, durable: bool) -> None:
    """All of it or, on a full disk, none."""
    descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
    written = 0
    try:
        while written < len(content):
            written += os.write(descriptor, content[written:])
        if durable:
            os.fsync(descriptor)
    except BaseException:
        if written:
            os.ftruncate(descriptor, os.fstat(descriptor).st_size - written)
        raise
    finally:
        os.close(descriptor)
