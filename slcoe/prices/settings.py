"""The keys that every analysis on price paths shares."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from slcoe.core.tables import Confidence, Table, Whole, any_case
from slcoe.risk.measures import FEWEST_IN_TAIL

MAX_SAMPLES = 2**29
"""Numbers drawn that one run may hold in memory: 4 GiB."""

SamplerKind = Literal["sobol", "random"]
Paths = Annotated[Whole, Field(ge=64, le=2**36)]


class Sampling(Table):
    """How price paths are drawn, and where their tail begins."""

    paths: Paths = Field(65_536, description="Price paths. Powers of two suit Sobol best.")
    sampler: Annotated[SamplerKind, any_case(SamplerKind)] = Field(
        "sobol", description="Sobol needs far fewer paths for the same error."
    )
    confidence: Confidence = Field(0.95, description="0.95 makes the tail the worst 5%.")

    def thin_tail(self, paths: int) -> Iterator[str]:
        if (in_tail := paths * (1 - self.confidence)) < FEWEST_IN_TAIL:
            enough = math.ceil(FEWEST_IN_TAIL / (1 - self.confidence) - 1e-6)
            yield (
                f"Only {in_tail:.3g} paths lie in the tail, too few to trust CVaR or its error. "
                f"Use at least {enough:,} paths."
            )
