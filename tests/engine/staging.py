"""Takes a plan through its stages, with no session."""

import anyio

from thalweg._calibration import Calibration, Resources
from thalweg._field import field_of


def calibrated(plan, **choices):
    calibration = Calibration(plan.problem, field_of(plan, **choices), Resources(1), plan.procedure)
    anyio.run(calibration.run)
    return calibration


def conclusion_of(plan, **choices):
    calibration = calibrated(plan, **choices)
    assert calibration.status == "finished", calibration.reason
    return calibration.conclusion
