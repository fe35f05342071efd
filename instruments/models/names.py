"""The models' names. Importing this loads other packages' models, so the project itself asks the catalogue."""

from .catalogue import all_models

MODELS = tuple(model.name for model in all_models())
