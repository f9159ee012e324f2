import sys
from pathlib import Path

# `python -m` puts the current folder first, where a user's `select.py` would hide Python's own.
if sys.path and Path(sys.path[0]) == Path.cwd():
    del sys.path[0]

from .cli.main import main

main()
