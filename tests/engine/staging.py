"""Takes a plan through its stages, with no session."""

from thalweg._run.calibration import Calibration, Resources
from thalweg._run.settings import settings_of


def calibrated(plan, **choices):
    calibration = Calibration(plan, settings_of(plan, **choices), Resources(1))
    calibration.run_to_end()
    return calibration


def result_of(plan, **choices):
    calibration = calibrated(plan, **choices)
    assert calibration.status == "finished", calibration.reason
    return calibration.result
