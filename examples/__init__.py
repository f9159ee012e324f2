"""The shipped examples: a folder each, whose problem.toml says in its first line what it is."""

import shutil
from pathlib import Path

from ..engine.errors import InputError, suggest

_PROBLEM = "problem.toml"


def summaries() -> dict[str, str]:
    return {
        path.parent.name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(Path(__file__).parent.glob(f"*/{_PROBLEM}"))
    }


def example_folder(name: str) -> Path:
    if name not in (known := summaries()):
        raise InputError(f"there is no example '{name}'. {suggest(name, known)}")
    return Path(__file__).parent / name


def copy_example(name: str, folder: Path) -> Path:
    """Never over a file that is there. Gives the copy of the problem file."""
    source = example_folder(name)
    for path in source.iterdir():
        if path.name != "__pycache__" and (folder / path.name).exists():
            raise InputError(f"{folder / path.name} is already there. Choose another folder.")
    try:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(
            source, folder, ignore=ignored, copy_function=shutil.copyfile, dirs_exist_ok=True
        )
    except OSError as error:
        raise InputError(f"cannot copy the example to {folder}: {error.strerror}.") from None
    return folder / _PROBLEM
