"""The `[mix]` table."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.analyses.keys import Unused
from slcoe.core.errors import Problem
from slcoe.core.tables import Amount, Table
from slcoe.system.assumptions import Assumptions
from slcoe.weather.resampling import Resolves

Alpha = Annotated[float, Field(ge=1e-30, le=1e30)]


class MeanVariance(Table):
    """Least mean(residual load)^exponent + variance_weight × its variance, in MW, on a budget."""

    exponent: float = Field(2.0, gt=0, le=10, description="The paper's κ.")
    variance_weight: Amount = Field(1.0, description="The paper's β.")
    budget_per_year: Amount | None = Field(
        None, description="For new capacity; what the least-cost mix spends if unset."
    )


class MixSettings(Table):
    """The cost of dispatchable power, and how far to study the sampling error."""

    alpha: Alpha | None = Field(None, description="Output of q MW costs alpha × q² an hour.")
    observed_price_per_mwh: Alpha | None = Field(
        None, description="In place of alpha: the mean price with the existing capacity."
    )
    bootstrap: Resolves = Field(
        1000, description="Re-solves over resampled weather years; 0 for none."
    )
    convergence: bool = Field(True, description="Study how the answer settles as years are added.")
    target_error: float = Field(
        0.01, gt=0, lt=1, description="Count the years needed for intervals of ± this share."
    )
    alpha_sweep: list[Alpha] = Field(
        default_factory=list,
        max_length=1000,
        description="Further alphas, each solved from the one before.",
    )
    mean_variance: MeanVariance | None = Field(
        None, description="Also solve the paper's equation 27, with power in MW."
    )

    def problems(self) -> Iterator[Problem]:
        if self.alpha is None and self.observed_price_per_mwh is None:
            yield Problem(("alpha",), "is missing. Add it, or observed_price_per_mwh.")
        if self.alpha is not None and self.observed_price_per_mwh is not None:
            yield Problem(("observed_price_per_mwh",), "sets alpha too. Keep one of the two.")


def unused(settings: MixSettings, given: Assumptions) -> Unused:
    for key in settings.changed([] if settings.bootstrap else ["convergence", "target_error"]):
        yield ("mix", key), "with no bootstrap there are no intervals"
