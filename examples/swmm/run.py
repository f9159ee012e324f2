"""Runs SWMM on street.inp, and writes the flow at the outfall to outflow.csv."""

from pathlib import Path

from swmm.toolkit import output, solver
from swmm.toolkit.shared_enum import SystemAttribute, Time

solver.swmm_run("street.inp", "street.rpt", "street.out")

results = output.init()
output.open(results, "street.out")
last = output.get_times(results, Time.NUM_PERIODS) - 1
minutes = output.get_times(results, Time.REPORT_STEP) // 60
flows = output.get_system_series(results, SystemAttribute.OUTFALL_FLOWS, 0, last)
output.close(results)

rows = [f"{minutes * step},{flow!r}\n" for step, flow in enumerate(flows, 1)]
Path("outflow.csv").write_text("minute,flow\n" + "".join(rows))
