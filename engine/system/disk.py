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


def size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def end_of(path: Path, most: int, since: int = 0) -> bytes:
    """A file's last bytes, but none from before `since`, unless it has been trimmed meanwhile."""
    with suppress(OSError), path.open("rb") as stream:
        size = stream.seek(0, os.SEEK_END)
        stream.seek(max(size - most, since * (since <= size)))
        return stream.read(most)
    return b""


def trim(path: Path, size: int) -> None:
    """Cut a log back to its last `size` bytes once it has twice that. Its writers must append."""
    with suppress(OSError):
        if size_of(path) > 2 * size:
            kept = end_of(path, size)
            os.truncate(path, 0)
            append(path, kept, durable=False)
