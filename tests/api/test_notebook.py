"""A real kernel, on loopback."""

import nbformat
from nbclient import NotebookClient

CELLS = {
    "setup": """
import os, signal, threading, time
import numpy as np, pandas as pd, thalweg
rain = np.random.default_rng(1).exponential(3, 200)
frame = pd.DataFrame({"rain": rain, "flow": 0.4 * rain}, pd.date_range("2001", periods=200))
keywords = dict(parameters={"k": (0, 1)}, observed="flow")

def simulate(parameters, data):
    return parameters["k"] * data["rain"]

def slow(parameters, data):
    time.sleep(0.05)
    return simulate(parameters, data)
""",
    "shown": "thalweg.calibrate(simulate, frame, name='<b>creek</b>', **keywords)",
    "workers": """
result = thalweg.calibrate(simulate, frame, workers=2, **keywords)
round(result.parameters["k"], 6)
""",
    "interrupted": """
threading.Timer(3.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    thalweg.calibrate(slow, frame, method="dds", budget=1000, session="kept", **keywords)
except KeyboardInterrupt as interrupt:
    so_far = interrupt.result
so_far.status, 0 < so_far.evaluations == thalweg.open_session("kept").evaluations < 1000
""",
}


def test_a_notebook_shows_results_and_progress_and_can_be_interrupted(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "jupyter"))
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}
    shown = outputs["shown"][-1].data
    assert "k = 0.4" in shown["text/plain"]
    assert "<table>" in shown["text/html"]
    assert "<svg" in shown["text/html"]
    assert "&lt;b&gt;creek" in shown["text/html"]
    style = shown["text/html"].partition("<style>")[2].partition("</style>")[0]
    assert all(line.startswith("div.thalweg") for line in style.splitlines() if "{" in line)
    assert outputs["workers"][-1].data["text/plain"] == "0.4"
    *progress, last = outputs["interrupted"]
    assert last.data["text/plain"] == "('paused', True)"
    said = "".join(output.text for output in progress)
    assert "\r[" in said
    assert "/1,000)" in said
