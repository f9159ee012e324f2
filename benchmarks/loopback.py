"""A real Dask scheduler and its workers, as processes that listen on loopback only."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


class LoopbackCluster:
    """Leaving its `with` block ends all that it has started."""

    def __init__(self, folder: Path, environment=os.environ):
        self.file = folder / "scheduler.json"
        self.workers: list[subprocess.Popen] = []
        # With a temporary folder of their own, the workers are as if on another machine.
        (node := folder / "node").mkdir(exist_ok=True)
        environment = environment | {"TMPDIR": str(node)}
        # Dask's profiler looks at every busy thread 100 times a second: too much for one machine.
        environment |= {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
        self._how = {"cwd": folder, "stderr": subprocess.DEVNULL, "env": environment}
        self.scheduler = self._start("scheduler", "--port", "0")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()

    @property
    def address(self) -> str:
        while not (self.file.exists() and self.file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None, "the scheduler did not start"
            time.sleep(0.02)
        return json.loads(self.file.read_text())["address"]

    def add_worker(self, threads: int) -> subprocess.Popen:
        words = "--nthreads", str(threads), "--no-nanny", "--memory-limit", "0"
        self.workers.append(self._start("worker", *words))
        return self.workers[-1]

    def wait_for_workers(self) -> None:
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(w.poll() is None for w in self.workers), timeout=300)

    def _start(self, *words) -> subprocess.Popen:
        common = ["--host", "127.0.0.1", "--scheduler-file", self.file]
        common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *common], **self._how, start_new_session=True
        )
