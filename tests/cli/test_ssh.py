"""A race through real OpenSSH, on loopback and with keys that are thrown away."""

import getpass
import os
import shlex
import shutil
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.steered import GatedModel
from tests.support import COMMAND, wait_until
from tests.tui.terminal import Terminal
from thalweg.sessions import commands

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
pytestmark = pytest.mark.skipif(not (SSHD and shutil.which("ssh")), reason="needs OpenSSH")


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


@pytest.fixture
def ssh(tmp_path):
    if os.geteuid() == 0 and not Path("/run/sshd").is_dir():
        pytest.skip("sshd needs the folder /run/sshd when root starts it")
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qN", "", "-t", "ed25519", "-f", tmp_path / key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = [
        f"ListenAddress=127.0.0.1:{port}",
        f"HostKey={tmp_path / 'host'}",
        f"AuthorizedKeysFile={tmp_path / 'user.pub'}",
        "PasswordAuthentication=no",
        "KbdInteractiveAuthentication=no",
        "StrictModes=no",
        "PidFile=none",
        "UsePAM=yes" if os.geteuid() == 0 else "UsePAM=no",
    ]
    (tmp_path / "known").write_text(f"[127.0.0.1]:{port} {(tmp_path / 'host.pub').read_text()}")
    client = ["ssh", "-t", "-F", os.devnull, "-p", port, "-i", tmp_path / "user", "-oBatchMode=yes"]
    client += ["-oIdentitiesOnly=yes", f"-oUserKnownHostsFile={tmp_path / 'known'}"]
    client += [f"{getpass.getuser()}@127.0.0.1"]
    remote = ["env", "LANG=C.UTF-8", f"THALWEG_HOME={os.environ['THALWEG_HOME']}", *COMMAND]
    with subprocess.Popen([SSHD, "-De", "-f", os.devnull, *(f"-o{s}" for s in settings)]) as server:
        try:
            wait_until(lambda: is_listening(port) or server.poll() is not None)
            assert server.poll() is None
            yield lambda *words: Terminal(shlex.join([*remote, *map(str, words)]), command=client)
        finally:
            server.terminate()


def test_a_race_outlives_its_connection_and_is_steered_through_the_next(ssh, tmp_path):
    model = GatedModel(tmp_path)
    with ssh(
        "run", model.problem, "--session", model.folder, "--workers=3", "--budget=20"
    ) as first:
        first.wait_for("solving [/b] a=0.5")
    try:  # the client has just been killed
        with ssh("watch", model.folder) as second:
            second.wait_for("press F")
            second.type("F", until="will fill 3 workers")
            second.type("g", until="Give it up")
            second.type("y", until="3 of 3 workers busy")
            model.finish()
            second.wait_for("finished")
            second.type("q")
            assert second.exit_status() == 0
    finally:
        commands.stop(model.session)
    (racer,) = model.session.live().standings
    assert (racer.progress.evaluations, racer.progress.failed, len(model.calls)) == (20, 1, 20)
