from typing import Any

from typer.core import TyperCommand


class ListingModels(TyperCommand):
    """Its help ends with the models, which are looked up only then: other packages can add some."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from ...instruments.models.catalogue import all_models

        with formatter.section("Models"):
            formatter.write_dl([(model.name, model.title) for model in all_models()])
