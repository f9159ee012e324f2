"""Signatures, on synthetic records whose answers are known, and the figures of runoff."""

import datetime
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tests.api.test_predict import bucket, noisy
from tests.inputs.records import plan, said
from tests.reports.browser import browser
from tests.reports.making import awkward
from thalweg import InputError, calibrate
from thalweg.engine.problem import Observations
from thalweg.reports.export import export, export_figures
from thalweg.sessions.results.signatures import signatures_of

RECORD = noisy(days=3653)
WET = [("2004-01-01", "2005-12-31"), (2009, 2009)]


@pytest.fixture(scope="module")
def result():
    return calibrate("gr4j", RECORD, warmup=365, validation=WET, budget=80, progress=False)


def signatures(flow, simulated, first="2001-01-01", step="D"):
    dates = pd.date_range(first, periods=len(flow), freq=step).to_numpy().astype("M8[s]")
    one = Observations("flow", flow, unit="mm/day", dates=list(map(str, dates)))
    return {s.signature: (s.observed, s.simulated) for s in signatures_of(one, simulated)}


def test_periods_may_be_lists_of_ranges(result):
    series = pd.DataFrame(result.table("series"))
    years = series.groupby("period").date.agg(lambda dates: sorted(set(dates.dt.year)))
    assert years["validation"] == [2004, 2005, 2009]
    assert years["calibration"] == [2006, 2007, 2008, 2010, 2011, 2012]
    held = series[series.period == "validation"]
    error = np.mean((held.simulated - held.observed) ** 2)
    assert result.validation == pytest.approx(1 - error / held.observed.var(ddof=0))
    dry = [[datetime.date(2010, 1, 1), "2010-06"], [2006, 2007]]
    rows = plan(RECORD, calibration=dry, validation=WET).problem.objective.rows
    assert len(rows) == 730 + 181


def test_ranges_that_overlap_or_hold_nothing_are_named():
    with pytest.raises(InputError, match=r"the ranges of calibration.* overlap from 2005"):
        plan(RECORD, calibration=[(2004, 2005), (2005, 2006)])
    with pytest.raises(InputError, match=r"calibration.* and validation.* overlap from 2009"):
        plan(RECORD, calibration=[(2006, 2007), (2008, 2010)], validation=WET)
    with pytest.raises(InputError, match="needs two dates"):
        plan(RECORD, calibration=[(2004, 2005), 2007])
    assert "from 1905" in said(
        plan(RECORD, calibration=[(2004, 2005), (1905, 1906)]), "empty-range"
    )


def test_the_table_agrees_with_pandas(result):
    table = pd.DataFrame(result.table("signatures")).set_index(["period", "signature"])
    series = (
        pd.DataFrame(result.table("series")).set_index("date").assign(rain=RECORD.precip.values)
    )
    for period in ("calibration", "validation"):
        own = series[series.period == period]
        both = own[["observed", "simulated"]]
        expected = {
            "runoff_ratio": both.sum() / own.rain.sum(),
            "high_flow": both.quantile(0.95),
            "low_flow": both.quantile(0.05),
            "duration_slope": np.log(both.quantile(0.67) / both.quantile(0.34)) / 0.33,
            "peak_size": both.groupby(both.index.year).max().mean(),
            "month_03": both[both.index.month == 3].mean(),
        }
        for name, values in expected.items():
            assert table.loc[period, name].tolist()[:2] == pytest.approx(values.tolist()), name


def test_the_baseflow_index_is_that_of_the_filter():
    flow = RECORD.flow.to_numpy()
    base = np.concatenate([flow[30:0:-1], flow, flow[-2:-32:-1]])
    for way in (1, -1, 1):
        quick = lfilter([0.9625, -0.9625], [1, -0.925], base[::way])[::way]
        base = base - quick.clip(0)
    found = signatures(flow, np.full(len(flow), 2.0))["baseflow_index"]
    assert found == pytest.approx((base[30:-30].sum() / flow.sum(), 1), abs=2e-3)
    hourly = signatures(np.repeat(flow[:400], 24), np.repeat(flow[:400], 24), step="h")
    assert hourly["baseflow_index"] == pytest.approx(
        signatures(flow[:400], flow[:400])["baseflow_index"]
    )


def test_peaks_around_the_new_year_average_to_it():
    flow = np.ones(4 * 365)
    flow[[82, 365 + 102, 730 + 82, 1095 + 102]] = 9  # ten days before it, and ten after
    found = signatures(flow, np.roll(flow, 2), "2001-10-01")
    assert found["peak_day"] == pytest.approx((1, 3), abs=1)
    assert found["peak_lag"] == (0, 2)


def test_what_a_record_cannot_tell_is_left_out():
    keywords = {"warmup": 365, "budget": 20, "progress": False}
    monthly = set(
        calibrate("gr4j", RECORD, every="month", **keywords).table("signatures")["signature"]
    )
    assert {"runoff_ratio", "month_12"} <= monthly
    assert not {"baseflow_index", "peak_size"} & monthly
    keywords |= {"observed": "flow", "parameters": {"share": (0, 1)}}
    for unit, has_ratio in {"m3/s": False, "mm/day": True}.items():
        found = calibrate(bucket, RECORD, units={"flow": unit}, **keywords).table("signatures")
        assert ("runoff_ratio" in found["signature"]) == has_ratio
    with pytest.raises(InputError, match="no signatures"):
        calibrate("temp = a*pet", RECORD, progress=False).table("signatures")


def test_each_figure_is_a_file_that_stands_alone(result, tmp_path):
    result.export(tmp_path / "figures", figures=True)
    files = sorted((tmp_path / "figures").iterdir())
    assert sum("the-record-part" in path.name for path in files) == 4
    assert any("monthly-regime" in path.name for path in files)
    texts = [text.text for text in ElementTree.parse(files[0]).findall(".//{*}text")]
    assert {"rain (mm/day)", "flow (mm/day)", "observed", "simulated, validation"} <= set(texts)
    for path in export_figures(awkward(tmp_path / "odd"), tmp_path / "odd figures"):
        assert not ElementTree.parse(path).findall(".//{*}script")


def test_a_reader_zooms_takes_logarithms_reads_values_and_prints(result, tmp_path):
    result.export(report := tmp_path / "report.html")
    figure = "document.querySelector('figure')"
    labels = (
        f"[...{figure}.querySelector('.ticks').children].map(e => e.textContent).filter(Boolean)"
    )

    def press(text):
        page.click(f"[...{figure}.querySelectorAll('button')].find(e => e.textContent == '{text}')")

    with browser(tmp_path / "profile") as page:
        page.open(report)
        first = page.value(labels)
        box = page.box(f"{figure}.querySelector('svg')")
        left, y = box["x"] + 400, box["y"] + 200
        for action, x in (("Pressed", left), ("Moved", left + 20), ("Released", left + 20)):
            page.mouse(action, x, y)
        assert any(label.startswith("2007-") for label in page.value(labels))
        page.mouse("Moved", left + 100, y)
        date, *values = page.value(f"{figure}.querySelector('output').textContent").split(" · ")
        assert float(values[0].removeprefix("observed")) == pytest.approx(
            RECORD.flow[date], rel=1e-3
        )
        assert float(values[-1].removeprefix("rain (mm/day)")) == RECORD.precip[date]
        press("reset")
        assert page.value(labels) == first
        press("log")
        assert {"1", "10"} <= set(page.value(labels))
        assert "0" in set(first) - set(page.value(labels))
        page.value("document.querySelectorAll('button:not(:last-child)').forEach(e => e.click())")
        assert not page.value(
            "/NaN|Infinity|undefined/.test(document.querySelector('body').innerHTML.split('<script')[0])"
        )
        page.call("Emulation.setEmulatedMedia", media="print")
        assert page.value(f"getComputedStyle({figure}.querySelector('.tools')).display") == "none"
        assert page.bytes_of("Page.printToPDF").count(b"/Type /Page\n") > 2
        assert [e["request"]["url"] for e in page.heard("Network.requestWillBeSent")] == [
            report.as_uri()
        ]
        assert not page.heard("Runtime.exceptionThrown") + page.heard("Log.entryAdded")
        export(awkward(tmp_path / "odd"), report)
        page.open(report)
        assert page.value("document.scripts.length") == 2
        assert page.value("document.querySelectorAll('.tools').length") > 2
        assert not page.heard("Runtime.exceptionThrown") + page.heard("Log.entryAdded")
