"""A terminal for the real command."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import threading
from contextlib import suppress

from tests.support import COMMAND, wait_until


class Terminal:
    """It is not the command's controlling terminal, so closing it sends no signal."""

    def __init__(self, *words, size=(80, 24), command=COMMAND, **settings):
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
        unset = ("NO_COLOR", "COLUMNS", "LINES", "LC_ALL", "LC_CTYPE")
        environment = {name: value for name, value in os.environ.items() if name not in unset}
        self.process = subprocess.Popen(
            [*map(str, (*command, *words))],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=environment | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | settings,
            start_new_session=True,
        )
        os.close(theirs)
        self.output = bytearray()
        self._open = True
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def type(self, keys, until=None):
        since = len(self.output)
        os.write(self._ours, keys.encode())
        if until:
            self.wait_for(until, since)

    def wait_for(self, words, since=0):
        wait_until(lambda: self.output.find(words.encode(), since) >= 0)

    def exit_status(self):
        status = self.process.wait(120)
        self._reader.join()
        return status

    def hang_up(self):
        if self._open:
            self._open = False
            self._reader.join()
            os.close(self._ours)

    def _read(self):
        with suppress(OSError):  # the other end has closed
            while self._open:
                if select.select([self._ours], [], [], 0.05)[0]:
                    if not (received := os.read(self._ours, 1 << 16)):
                        return
                    self.output += received
