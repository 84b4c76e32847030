"""The four axes that a study may cross, and lists from the command line that replace their values.

K and λ are a method's size and penalty. σ² is the variance of the noise, and N the number of curves.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from warpbench.core.parameters import Count, NonNegative, Several
from warpbench.methods import built_in
from warpbench.study.config.experiments import Experiment
from warpbench.study.config.methods import Method
from warpbench.study.config.section import Section


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


_ONE_OR_MORE = BeforeValidator(_as_list)


class GridLists(Section):
    """Lists that replace those of every method or experiment, in each study that crosses its axes."""

    K: Annotated[list[Count], _ONE_OR_MORE, Field(min_length=1)] | None = None
    lambda_: Annotated[list[NonNegative], _ONE_OR_MORE, Field(min_length=1)] | None = Field(
        default=None, alias="lambda"
    )
    sigma2: Annotated[list[NonNegative], _ONE_OR_MORE, Field(min_length=1)] | None = None
    N: Annotated[list[Several], _ONE_OR_MORE, Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _takes_the_long_keys(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Snakemake's --config takes no key of one letter, so K and N arrive as grid_K and grid_N."""
        given = dict(given)
        for key in ("K", "N"):
            if f"grid_{key}" in given:
                given[key] = given.pop(f"grid_{key}")
        return given

    def method_with_axes(self, method: Method) -> Method:
        """The method with its K and λ axes, whose values are replaced by any lists given here.

        An axis in the method's config takes precedence over the one that a built-in method declares.
        """
        declared: Any = built_in(method.method).axes if method.method else {}
        replacements = {"K": self.K, "lambda": self.lambda_}
        axes = {}
        for symbol, axis in (declared | method.axes).items():
            ((parameter, values),) = axis.items()
            axes[symbol] = {parameter: replacements[symbol] or values}
        return method.model_copy(update={"axes": axes})

    def replace_in(self, experiment: Experiment) -> None:
        """Put σ² and N into the grid of a built-in scenario, or of a source that has those parameters."""
        replacements = {"noise_variance": self.sigma2, "n_curves": self.N}
        for parameter, values in replacements.items():
            takes_it = experiment.scenario or parameter in experiment.params | experiment.grid
            if values and takes_it:
                experiment.params.pop(parameter, None)
                experiment.grid[parameter] = list(values)
