"""The built-in models that turn columns into a series. Each is imported when first wanted."""

from importlib import import_module

from .builtin import SeriesModel

SERIES_MODELS = {
    "gr4j": "gr4j:Gr4j",
    "hymod": "hymod:Hymod",
    "crec": "crec:Crec",
    "mccuen-snyder": "mccuen_snyder:McCuenSnyder",
    "tracer": "tracer:Tracer",
}


def series_model(kind: str) -> type[SeriesModel]:
    module, attribute = SERIES_MODELS[kind].split(":")
    model: type[SeriesModel] = getattr(import_module(f".{module}", __package__), attribute)
    return model
