"""Drives a real Chromium through its DevTools pipe, so that no port is opened."""

import base64
import json
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

_FLAGS = [
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--remote-debugging-pipe",
    "--no-first-run",
]
_OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]


class Page:
    def __init__(self, orders, replies):
        self._orders, self._replies, self._unread = orders, replies, b""
        self._number, self._session, self.events = 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        size = {"width": 1000, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def call(self, method, **params):
        self._number += 1
        order = {"id": self._number, "method": method, "params": params} | self._session
        os.write(self._orders, json.dumps(order).encode() + b"\0")
        while (message := self._next()).get("id") != self._number:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def _next(self):
        while b"\0" not in self._unread:
            part = os.read(self._replies, 1 << 20)
            assert part, "the browser has ended"
            self._unread += part
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.heard("Page.loadEventFired"):
            self.events.append(self._next())

    def heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        found = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def box(self, element):
        """Its place on the screen, once it has been scrolled to."""
        scroll = "e.scrollIntoView({block: 'center'})"
        return self.value(f"(e => ({scroll}, e.getBoundingClientRect().toJSON()))({element})")

    def mouse(self, action, x, y):
        button = {} if action == "Moved" else {"button": "left", "clickCount": 1}
        self.call("Input.dispatchMouseEvent", type=f"mouse{action}", x=x, y=y, **button)

    def click(self, element):
        box = self.box(element)
        for action in ("Moved", "Pressed", "Released"):
            self.mouse(action, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def bytes_of(self, method, **params):
        return base64.b64decode(self.call(method, **params)["data"])


@contextmanager
def browser(profile):
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    (theirs_in, orders), (replies, theirs_out) = os.pipe(), os.pipe()
    # It expects the pipes as the descriptors 3 and 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program]
    words = [*command, *_FLAGS, *_OFFLINE, f"--user-data-dir={profile}"]
    with subprocess.Popen(words, stdin=theirs_in, stdout=theirs_out) as process:
        os.close(theirs_in)
        os.close(theirs_out)
        try:
            yield Page(orders, replies)
        finally:
            os.close(orders)  # at which it ends
            try:
                process.wait(30)
            finally:
                process.kill()
                os.close(replies)
