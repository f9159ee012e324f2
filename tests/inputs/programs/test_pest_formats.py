"""PEST cases as people have them, with pyEMU as a second writer and reader. All are synthetic."""

import csv
import shutil
import tarfile
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.inputs.programs.test_pest import FIRST_LOSS, first_loss, write_case
from tests.programs import write_files
from tests.support import shared, thalweg, thalweg_json
from thalweg import open_session
from thalweg.engine.errors import InputError
from thalweg.examples import copy_example
from thalweg.inputs.files import Files
from thalweg.inputs.pest.control import parse_control
from thalweg.inputs.problem_file import read_plan, read_problem_file

with warnings.catch_warnings(action="ignore"):  # of optional libraries that it lacks
    import pyemu

pytestmark = pytest.mark.filterwarnings("ignore:::pyemu")

OPTION = "++lambdas(0.1, 1)"
# Six observations, linear in the logs of four parameters.
SLOPES = np.array(
    [[2, 1, 0, 0], [1, 2, 1, 0], [0, 1, 2, 1], [0, 0, 1, 2], [1, 1, 1, 1], [3, 0, 0, 1]]
)
OBSERVED = np.array([1.1, 0.3, -0.9, 0.2, 0.6, 0.0])
WEIGHTS = np.array([2, 2, 1, 1, 3, 0.0])
SUMS = (" + ".join(f"{a} * x[{n}]" for n, a in enumerate(row, 1)) for row in SLOPES)
PRINTS = "; ".join(f'printf "%.15g\\n", {total}' for total in SUMS)
LINEAR = f"awk '{{ x[NR] = log($1) / log(10) }} END {{ {PRINTS} }}' in.txt > out.txt"


@pytest.fixture
def pst(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    template = "ptf ~\n" + "".join(f"~ k{n:<20} ~\n" for n in range(4))
    instructions = "pif ~\n" + "".join(f"l1 !h{n}!\n" for n in range(6))
    write_files(tmp_path, {"run.sh": LINEAR, "in.tpl": template, "out.ins": instructions})
    case = pyemu.Pst.from_io_files("in.tpl", "in.txt", "out.ins", "out.txt", pst_path=".")
    case.model_command = ["sh run.sh"]
    case.parameter_data[["parlbnd", "parubnd"]] = [0.01, 100.0]
    case.observation_data["obsval"], case.observation_data["weight"] = OBSERVED, WEIGHTS
    case.observation_data["obgnme"] = ["west", "west", "east", "east", "total", "later"]
    case.pestpp_options["forecasts"] = "h5"
    return case


@pytest.mark.parametrize("version", [1, 2])
def test_pyemu_reads_our_results_and_agrees_on_each_group(pst, tmp_path, version):
    pst.add_pi_equation(["k0", "k1"], "apart", 0.5, 3.0, "prior", {"k0": 2.0, "k1": -1.0})
    pst.parameter_data.loc["k3", ["partrans", "parval1", "scale"]] = ["tied", 2.0, 0.5]
    pst.parameter_data["partied"] = [None, None, None, "k2"]
    pst.write("case.pst", version=version)
    best = thalweg_json("run", "case.pst", "--budget", 12, "--session", "s")["best"]
    for name in ("case.par", "case.rei", "case.par"):
        thalweg("export", "s", name)
    again = pyemu.Pst("case.pst")
    again.parrep("case.par")
    assert dict(again.parameter_data.parval1) == pytest.approx(best["parameters"], rel=1e-14)
    assert list(again.parameter_data.scale) == [1, 1, 1, 0.5]
    assert again.phi_components == pytest.approx(best["groups"])
    assert again.phi == pytest.approx(best["value"])
    k0, k1 = np.log10([best["parameters"][name] for name in ("k0", "k1")])
    assert best["groups"]["prior"] == pytest.approx((3 * (2 * k0 - k1 - 0.5)) ** 2)
    assert best["forecasts"] == pytest.approx({"h5": again.res.modelled["h5"]})
    thalweg("export", "s", "series.csv", "--table", "series")
    rows = list(csv.DictReader((tmp_path / "series.csv").read_text().splitlines()))
    assert [(row["name"], float(row["weight"])) for row in rows] == [
        (f"h{n}", weight) for n, weight in enumerate(WEIGHTS)
    ]
    simulated = thalweg_json("simulate", "case.pst", "--from", "s", "--keep", "kept")
    assert (simulated["groups"], len(simulated["simulated"])) == (best["groups"], 6)
    assert np.loadtxt("kept/in.txt")[0] == best["parameters"]["k0"]
    assert np.loadtxt("kept/out.txt").tolist() == simulated["simulated"]
    assert "is there already" in thalweg("simulate", "case.pst", "--keep", "kept", status=2).stderr


def test_pyemu_finds_names_that_were_written_with_capitals(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    best = thalweg_json("run", write_case(tmp_path), "--budget", 5, "--session", "s")["best"]
    for name in ("case.par", "case.rei"):
        open_session("s").export(name)
    again = pyemu.Pst.from_par_obs_names(list("abcd"), ["y1", "y2", "y3", "unused"])
    again.parrep("case.par", enforce_bounds=False)
    assert again.parameter_data.parval1["a"] == pytest.approx(best["parameters"]["A"])
    assert "\n y2 " in (tmp_path / "case.rei").read_text()


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({"4 4 1": "5 4 1", "b none": "#e log factor 1 1 9 all 1 0 1\nb none"}, "NPAR"),
        ({"4 4 1": "4 5 1", "y1 13": "# y0 1 1 flow\ny1 13"}, "NOBS"),
        ({"4 4 1 0": "4 4 1 1", OPTION: "* prior information\n#p 1 * b = 0 1 g"}, "NPRIOR"),
        ({"1 1 single": "2 1 single", "in.tpl": "#old.tpl old.txt\nin.tpl"}, "NINSFLE"),
    ],
)
def test_a_row_that_is_commented_out_is_passed_over_with_a_warning(tmp_path, changes, count):
    path = write_case(tmp_path, changes)
    (warning,) = (w for w in read_problem_file(path).warnings if w.code == "miscounted")
    assert f"{count} in '* control data'" in str(warning)
    assert first_loss(path) == FIRST_LOSS


def test_a_public_file_with_rows_commented_out_has_pyemus_counts(tmp_path):
    with tarfile.open(shared("data", "pest", "more-control-files.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    (path,) = tmp_path.rglob("pest_comments.pst")
    ours, theirs = parse_control(path.name, Files(path.parent).read), pyemu.Pst(str(path))
    assert [p.name for p in ours.parameters] == theirs.par_names
    assert (len(ours.observations), len(ours.equations)) == (theirs.nobs, theirs.nprior)


@pytest.mark.parametrize(("version", "limit"), [(1, 3.0), (2, 1e-10)])
def test_a_plain_run_regularises(pst, version, limit):
    pyemu.helpers.zero_order_tikhonov(pst, parbounds=False)
    pst.reg_data.phimlim, pst.reg_data.phimaccept = limit, 1.05 * limit
    pst.write("case.pst", version=version)
    weighted, wanted = WEIGHTS[:, None] * SLOPES, WEIGHTS * OBSERVED

    def solution(factor):
        return np.linalg.solve(weighted.T @ weighted + factor * np.eye(4), weighted.T @ wanted)

    def excess(factor):
        return np.square(weighted @ solution(factor) - wanted).sum() - limit

    is_in_reach = excess(0) < 0
    factor = brentq(excess, 0, 1e4) if is_in_reach else 0
    result = thalweg_json("run", "case.pst")
    found = np.log10(list(result["best"]["parameters"].values()))
    assert found == pytest.approx(solution(factor), abs=1e-5 if is_in_reach else 1e-3)
    assert result["best"]["value"] == pytest.approx(excess(factor) + limit, rel=1e-5)
    assert result["regularisation"]["reached"] == is_in_reach == (limit == 3)
    assert any("was not reached" in warning for warning in result["warnings"]) != is_in_reach


def test_deviations_come_from_the_tables_or_else_from_bounds_and_weights(pst, tmp_path):
    pst.parameter_data["standard_deviation"] = [0.3, np.nan, 0, 0.1]
    pst.observation_data["standard_deviation"] = [0.25, *[np.nan] * 5]
    pst.pestpp_options["par_sigma_range"] = 8
    pst.write("case.pst", version=2)
    problem = read_problem_file(tmp_path / "case.pst").problem
    assert problem.prior.deviations.tolist() == [0.3, 0.5, 0.5, 0.1]
    noise = problem.objective.observations.noise
    assert noise == pytest.approx([0.25, 0.5, 1, 1, 1 / 3, np.nan], nan_ok=True)


def test_what_pstfrom_writes_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # it leaves a log
    monkeypatch.setenv("PANDAS_FUTURE_INFER_STRING", "0")  # pyEMU 1.4 fails on pyarrow's text
    model = "import numpy as np\nk = np.loadtxt('k.dat').ravel()\n"
    model += "open('h.csv', 'w').write(f'time,a,b\\n1,{k.sum()},{k.prod()}\\n')"
    files = {"k.dat": "1 2\n3 4\n", "model.py": model, "h.csv": "time,a,b\n1,10,24\n"}
    write_files(tmp_path / "model", files)
    maker = pyemu.utils.PstFrom(tmp_path / "model", tmp_path / "case", echo=False)
    maker.add_parameters("k.dat", "grid", pargp="k", lower_bound=0.1, upper_bound=10)
    maker.add_observations("h.csv", index_cols="time", use_cols=["a", "b"], prefix="h")
    maker.mod_sys_cmds.append("python model.py")
    maker.build_pst("case.pst", version=2)
    name = maker.pst.par_names[-1]
    result = thalweg_json("simulate", tmp_path / "case/case.pst", "--set", f"{name}=2")
    assert result["simulated"] == [14, 48]


def test_tables_may_have_aliases_blanks_comments_and_gaps(tmp_path):
    files = {
        "case.pst": "pcf version=2\n* control data keyword\nPESTMODE estimation\n"
        "* parameter data external\nP.dat sep w missing_values -\nmore.csv\n"
        "* observation data external\no.csv\n* model command line\nsh run.sh\n"
        "* model input/output\nin.tpl in.txt\nout.ins out.txt\n* plot settings\n1\n",
        "p.dat": "Value name transform lower_bound upper_bound offset scale partied\n# note\n"
        "1 A log .01 100 - - -\n2 b none -5 5 1 10 -\n.5 c tied .001 100 0 1 a\n",
        "more.csv": "parnme,partrans,parval1,parlbnd,parubnd,note,scale,offset\n"
        'd,fixed,1.5,9,0,"a, b",-2,.5',
        "o.csv": "name;value;weight\ny3;49.5;.5\ny1;13.5;2\nY2;29.5;1\nunused;0;0\n;;\n",
    }
    path = write_case(tmp_path, files=files)
    assert first_loss(path) == FIRST_LOSS
    (warning,) = map(str, read_problem_file(path).warnings)
    assert "'plot settings' is not known" in warning
    write_files(tmp_path, {"o.csv": "name;value;weight\ny3;;1\n"})
    with pytest.raises(InputError, match=r"^o\.csv, line 2: OBSVAL is missing"):
        read_problem_file(path)


def test_prior_information_goes_on_over_lines_and_follows_ties(tmp_path):
    prior = "* prior information\np 2 * LOG(c) - 1.5d0 * b\n& + 1 * d\n& = 1 2 Prior\n"
    path = write_case(tmp_path, {"4 4 1 0": "4 4 1 1", OPTION: prior})
    added = (2 * (2 * np.log10(0.5) - 3 + 1.5 - 1)) ** 2
    assert first_loss(path) == pytest.approx(FIRST_LOSS + added)


@pytest.mark.parametrize(
    ("group", "counts"), [("less_than", 1), ("L_a", 1), ("greater_x", 0), ("g_", 0), ("gauge", 1)]
)
def test_an_inequality_counts_only_on_its_wrong_side(tmp_path, group, counts):
    path = write_case(tmp_path, {"29.5 1.0 flow": f"29.5 1.0 {group}"})
    assert first_loss(path) == FIRST_LOSS - (1 - counts) * 13**2


TWINS = """pcf
* control data
restart estimation
2 2 1 0 1
1 1 double point
* parameter data
a none relative 1 0.1 10 g 1 0 1
b %s relative 2 0.1 4 g 1 0 1
%s
* observation data
oa 3 1 o
ob 8 1 o
* model command line
cp in.txt out.txt
* model input/output
in.tpl in.txt
out.ins out.txt
++%s(true)
"""


@pytest.mark.parametrize(
    ("control", "best"),
    [
        (TWINS % ("none", "", "tie_by_group"), {"a": 3.8, "b": 7.6}),
        (TWINS % ("tied", "b a", "enforce_tied_bounds"), {"a": 2, "b": 4}),
    ],
    ids=["tie_by_group", "enforce_tied_bounds"],
)
def test_the_options_on_ties_give_pest_plus_plus_answers(tmp_path, control, best):
    files = {"in.tpl": f"ptf ~\n~{'a':20}~ ~{'b':20}~", "out.ins": "pif ~\nl1 !oa! !ob!"}
    write_files(tmp_path, files | {"case.pst": control})
    result = thalweg_json("run", tmp_path / "case.pst", "--budget", 30)
    assert result["best"]["parameters"] == pytest.approx(best, rel=1e-5)


def test_a_session_of_the_first_edition_reads_its_case_as_it_did(tmp_path):
    changes = {"29.5 1.0 flow": "29.5 1.0 g_a", "lambdas(0.1, 1)": "tie_by_group(true)"}
    write_case(tmp_path, changes)
    problem = read_plan("case.pst", Files(tmp_path, edition=1)).problem
    assert (problem.space.size, problem.objective.observations.sides) == (2, None)
    assert problem.model.program.settings[0].notation.digits == 8


def test_a_case_with_no_weights_is_checked_and_simulated_but_not_calibrated(tmp_path):
    path = write_case(tmp_path, {f"{w} flow": "0 flow" for w in ("0.5", "2.0", "1.0")})
    assert "Every weight is 0" in thalweg("check", path).stdout
    assert "sse: 0" in thalweg("simulate", path).stdout
    assert "every weight is 0" in thalweg("run", path, status=2).stderr


def test_what_is_not_honoured_is_named_in_one_warning(tmp_path):
    options = "++parcov(p.cov) ies_localizer(l.jcb) ies_num_reals(9) enforce_tied_bounds(true)"
    path = write_case(tmp_path, {OPTION: options, "groups\nflow": "groups\nflow c.cov"})
    (warning,) = map(str, read_problem_file(path).warnings)
    assert all(name in warning for name in ("p.cov", "l.jcb", "c.cov"))
    assert "reals" not in warning


def test_check_warns_of_columns_counted_past_a_tab(tmp_path):
    files = {
        "run.sh": "printf '1\\t2.5\\t3\\t4.5 6 7 8' > out.txt",
        "out.ins": "pif ~\nl1 [y1]9:11 !y2! !y3! !unused!",
    }
    assert "[y1]9:11" in thalweg("check", write_case(tmp_path, files=files)).stdout


def test_public_control_files_are_read_with_pyemus_counts(tmp_path):
    with tarfile.open(shared("data", "pest", "control-files.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    refused = {}
    for path in tmp_path.rglob("*.pst"):
        try:
            ours = parse_control(path.name, Files(path.parent).read)
        except InputError as error:
            refused[path.stem] = str(error)
            continue
        theirs = pyemu.Pst(str(path))
        assert [p.name.lower() for p in ours.parameters] == theirs.par_names
        assert sum(p.transform in ("none", "log") for p in ours.parameters) == theirs.npar_adj
        assert [o.weight for o in ours.observations] == pytest.approx(
            list(theirs.observation_data.weight)
        )
        left_out = 61 if "61 prior equations" in "".join(map(str, ours.warnings)) else 0
        assert len(ours.equations) + left_out == theirs.nprior
    assert sorted(refused) == ["10", "calib5"]
    assert "thalweg run pest_svd_rjh11_mean.pst" in refused["10"]


@pytest.mark.skipif(not shutil.which("mf6"), reason="MODFLOW 6 is not on PATH")
def test_the_modflow_example_is_regularised_to_its_limit(tmp_path):
    problem = copy_example("modflow", tmp_path / "valley")
    result = thalweg_json("run", problem.with_name("case.pst"))
    assert result["racers"][0]["status"] == "converged"
    assert result["regularisation"]["measurement"] == pytest.approx(16, rel=1e-3)
    assert result["best"]["parameters"]["recharge"] == pytest.approx(8e-4, rel=0.1)
    assert thalweg_json("simulate", problem, "--from", result["session"])["value"] == pytest.approx(
        16, rel=1e-3
    )
