import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thalweg
from tests.support import ROOT, shared, thalweg_json
from thalweg.models.gr4j import Gr4j

LEAF = ROOT / "examples" / "leaf-river"
PRECIP, PET = np.loadtxt(LEAF / "leaf-river.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T
MODEL = Gr4j({"precip": PRECIP, "pet": PET})
# NSE at (350, -0.5, 90, 1.7), and the best within the usual bounds.
CATCHMENTS = {
    "leaf_river": (0.64745932, 0.86598348),
    "guadalupe_river": (0.36114420, 0.64311787),
    "canning_river": (-120.77641728, 0.92734517),
    "blue_river": (0.71848444, 0.79565934),
}


def random_points(seed, count):
    rng = np.random.default_rng(seed)
    points = rng.uniform([1, -20, 1, 0.5], [3.5, 10, 1000, 20], (count, 4))
    points[:, 0] = 10 ** points[:, 0]
    return points


def catchment(name, folder):
    path = folder / "problem.toml"
    data = shared("data", "catchments", f"{name}.csv")
    path.write_text(f'[model]\nkind = "gr4j"\n[data]\nfile = "{data}"\nwarmup = 365\n')
    return path


def test_it_agrees_with_hydrogr():
    peer = pytest.importorskip("hydrogr._hydrogr").gr4j
    points = np.vstack([random_points(1, 60), [10, -20, 1, 0.5], [3000, 10, 1000, 20]])
    for x, flow in zip(points, MODEL.run_batch(points), strict=True):
        stores = np.array([0.3 * x[0], 0.5 * x[2]])
        expected = peer(list(x), PRECIP.copy(), PET.copy(), stores, np.zeros(20), np.zeros(40))[-1]
        assert np.abs(flow - expected).max() < 1e-5


@given(seed=st.integers(0, 1000), size=st.integers(1, 17))
def test_a_run_has_the_same_bits_in_any_batch(seed, size):
    points = random_points(seed, 19)
    parts = [MODEL.run_batch(points[first : first + size]) for first in range(0, 19, size)]
    assert np.array_equal(np.concatenate(parts), MODEL.run_batch(points))


def test_senseless_parameters_fail_their_own_run_only():
    good = [350, -0.5, 90, 1.7]
    bad = [[0, 0, 90, 1.7], [350, 0, -1, 1.7], [350, 0, 90, 25], [np.nan] * 4, [350, 0, 90, 0]]
    series = MODEL.run_batch(np.array([good, *bad]))
    assert np.array_equal(series[0], MODEL.run_batch(np.array([good]))[0])
    assert np.isnan(series[1:]).all()


@pytest.mark.parametrize("name", CATCHMENTS)
def test_nse_at_a_fixed_set(name, tmp_path):
    value = thalweg.load_problem(catchment(name, tmp_path)).evaluate([[350, -0.5, 90, 1.7]])
    assert value[0] == pytest.approx(CATCHMENTS[name][0], abs=1e-8)


@pytest.mark.parametrize("name", CATCHMENTS)
def test_the_default_race_finds_the_best_nse(name, tmp_path):
    best = CATCHMENTS[name][1]
    result = thalweg_json(
        "run", catchment(name, tmp_path), "--target", best - 1e-4, "--budget", 3000
    )
    assert best - 1e-4 <= result["best"]["value"] <= best + 1e-8


def test_kept_machine_code_gives_the_same_flows_and_is_made_again_if_damaged(tmp_path):
    code = (
        "import numpy as np; from thalweg.models.gr4j import Gr4j;"
        "weather = {'precip': np.arange(99.0) % 17, 'pet': np.full(99, 2.0)};"
        "print(Gr4j(weather).run_batch(np.array([[300, 1, 90, 1.7]])).tolist())"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    flows = partial(subprocess.check_output, [sys.executable, "-P", "-c", code], env=environment)
    first = flows()
    (file,) = tmp_path.rglob("*.kernel")
    whole, made = file.read_bytes(), file.stat().st_mtime_ns
    assert (flows(), file.stat().st_mtime_ns) == (first, made)
    file.write_bytes(whole[:-9])
    assert (flows(), file.read_bytes()) == (first, whole)
