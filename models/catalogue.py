"""The built-in models that turn columns into a series."""

from ..engine.registry import Registry
from .builtin import SeriesModel

SERIES_MODELS: Registry[type[SeriesModel]] = Registry(__package__, "there is no model '{}'.", {
    "gr4j": "gr4j:Gr4j",
    "gr6j": "gr4j:Gr6j",
    "gr4h": "gr4j:Gr4h",
    "hbv": "hbv:Hbv",
    "hymod": "hymod:Hymod",
    "crec": "crec:Crec",
    "mccuen-snyder": "mccuen_snyder:McCuenSnyder",
    "tracer": "tracer:Tracer",
})  # fmt: skip
