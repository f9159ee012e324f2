"""The shipped examples: a folder each, whose first problem says in its first line what it is."""

import shutil
from pathlib import Path

from ..engine.errors import InputError, suggest

_PROBLEM, _BATCH_TABLE = "problem.toml", "basins.csv"


def summaries() -> dict[str, str]:
    folders = sorted({path.parent for path in Path(__file__).parent.glob("*/*.toml")})
    return {
        folder.name: _problems(folder)[0].read_text("utf-8").partition("\n")[0].lstrip("# ")
        for folder in folders
    }


def _problems(folder: Path) -> list[Path]:
    """A folder with no problem.toml holds a batch."""
    return [folder / _PROBLEM] if (folder / _PROBLEM).exists() else sorted(folder.glob("*.toml"))


def command_for(name: str, copy: Path) -> list[str]:
    paths = [str(copy / path.name) for path in _problems(example_folder(name))]
    is_batch = len(paths) > 1
    return ["batch", *paths, "--each", str(copy / _BATCH_TABLE)] if is_batch else ["run", *paths]


def example_folder(name: str) -> Path:
    if name not in (known := summaries()):
        raise InputError(f"there is no example '{name}'. {suggest(name, known)}")
    return Path(__file__).parent / name


def copy_example(name: str, folder: Path) -> Path:
    """Never over a file that is there. Gives the copy of the first problem file."""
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
    return folder / _problems(source)[0].name
