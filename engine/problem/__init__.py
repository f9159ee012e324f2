"""What is calibrated: a model, its parameters, and what makes one run better than another."""

from .model import BatchModel, Model
from .observations import Observations
from .parameters import Parameter, Space
from .problem import Outcome, Problem
from .scored_run import ScoredRun
from .scoring.objective import Objective

__all__ = [
    "BatchModel", "Model", "Objective", "Observations", "Outcome", "Parameter", "Problem",
    "ScoredRun", "Space",
]  # fmt: skip
