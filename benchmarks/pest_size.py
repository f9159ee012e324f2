"""Time and memory of each command on a synthetic PEST case, at two sizes ten times apart.

python -m benchmarks.pest_size [--parameters 25000] [--runs 20] [--regularised]
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

_GROUPS = 25
# Each observation is the log of one parameter, plus a share of its neighbour's.
_MODEL = """awk '{ v[NR - 1] = log($1) / log(10) } END { for (i = 0; i < %d; i++)
    printf "%%.8f\\n", v[int(i / 4)] + (i %% 4) * v[(int(i / 4) + 1) %% NR] / 4 }' in.txt > out.txt
"""


def write_case(folder: Path, size: int, regularised: bool = False) -> Path:
    """With four observations for each parameter, in the keyword format."""
    rows, places = 4 * size, np.arange(size)
    truth = 0.3 * np.cos(places * _GROUPS // size) + 0.1 * np.sin(places * 60 / size)
    observed = (truth[:, None] + np.outer(np.roll(truth, -1), np.arange(4) / 4)).ravel()
    tables = {
        "parameter data": ["parnme,partrans,parval1,parlbnd,parubnd,pargp"]
        + [f"k_{n},log,1,0.1,10,zone_{n * _GROUPS // size}" for n in range(size)],
        "observation data": ["obsnme,obsval,weight,obgnme"]
        + [f"h_{n},{observed[n]:.6f},1,well_{n * _GROUPS // rows}" for n in range(rows)],
        "model input": ["pest_file,model_file", "in.tpl,in.txt"],
        "model output": ["pest_file,model_file", "out.ins,out.txt"],
    }
    control = ["pcf version=2", "* control data keyword", "forecasts h_0,h_1"]
    if regularised:
        control += ["pestmode regularisation", f"phimlim {rows / 50}"]
        equations = [f"p_{n},1.0 * log(k_{n}) = 0,1,regul_k" for n in range(size)]
        tables["prior information"] = ["pilbl,equation,weight,obgnme", *equations]
    files = {
        "in.tpl": ["ptf ~", *(f"~ k_{n:<20} ~" for n in range(size))],
        "out.ins": ["pif ~", *(f"l1 !h_{n}!" for n in range(rows))],
        "model.sh": [_MODEL % rows],
    }
    for section, lines in tables.items():
        name = section.replace(" ", "_") + ".csv"
        files[name] = lines
        control += [f"* {section} external", name]
    files["case.pst"] = [*control, "* model command line", "sh model.sh"]
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join([*lines, ""]))
    return folder / "case.pst"


def measure(*words: object) -> tuple[float, float, str]:
    """Seconds of processor time, the peak memory in MB, and what was printed."""
    command = [sys.executable, "-m", "thalweg", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{printed}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parameters", type=int, default=25_000)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--regularised", action="store_true")
    options = parser.parse_args()
    print(f"{'parameters':>10}  {'command':<18}{'seconds':>8}{'MB':>7}{'lines':>7}{'kB':>9}")
    for size in (options.parameters // 10, options.parameters):
        with TemporaryDirectory() as name:
            folder = Path(name)
            os.environ["THALWEG_HOME"] = str(folder / "home")
            case, session = write_case(folder / "case", size, options.regularised), folder / "s"
            commands = {
                "check": ["check", case],
                "run": ["run", case, "--budget", options.runs, "--plain", "--session", session],
                "show": ["show", session],
            }
            for form in ("html", "docx", "xlsx", "json", "rei"):
                commands[f"export .{form}"] = ["export", session, folder / f"export.{form}"]
            for title, words in commands.items():
                seconds, memory, printed = measure(*words)
                made = session.rglob("*") if title == "run" else [words[-1]] * ("export" in title)
                size_made = sum(path.stat().st_size for path in made) / 1000
                lines = printed.count("\n")
                figures = f"{seconds:>8.1f}{memory:>7.0f}{lines:>7}{size_made:>9,.0f}"
                print(f"{size:>10,}  {title:<18}{figures}")


if __name__ == "__main__":
    main()
