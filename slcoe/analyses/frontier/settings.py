"""The `[frontier]` table, and its checks against the study's technologies."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field

from slcoe.analyses.keys import Unused
from slcoe.core.errors import Problem, unless_known
from slcoe.core.tables import Amount, Share, Table, Whole, any_case
from slcoe.risk.measures import MeasureName
from slcoe.system.assumptions import Assumptions

SUM_TOLERANCE = 1e-6


class Group(Table):
    """Bounds on the share of output that several technologies have together."""

    technologies: list[str] = Field(
        min_length=1, examples=[[""]], description="Names from [technologies]."
    )
    min_share: Share | None = Field(None, description="Of output.")
    max_share: Share | None = Field(None, description="Of output.")

    def problems(self) -> Iterator[Problem]:
        if self.min_share is None and self.max_share is None:
            yield Problem((), "bounds nothing. Add min_share or max_share.")


class Limits(Table):
    """The frontier's length, and the bounds on each technology's share of output."""

    points: Whole = Field(20, ge=1, le=1000, description="Evenly spaced in mean cost.")
    min_share: dict[str, Share] = Field(
        default_factory=dict, description="Of output, by technology."
    )
    max_share: dict[str, Share] = Field(
        default_factory=dict, description="Of output, by technology."
    )
    groups: dict[str, Group] = Field(
        default_factory=dict, description="Bounds on several technologies together."
    )
    max_co2_t_per_mwh: Annotated[float, Field(ge=-5, le=5)] | None = Field(
        None, description="A cap on the portfolio's emission rate."
    )

    def problems(self) -> Iterator[Problem]:
        for name, group in self.groups.items():
            yield from (problem.under("groups", name) for problem in group.problems())

    def unknown_names(self, known: Collection[str]) -> Iterator[Problem]:
        for key in ("min_share", "max_share"):
            for name in getattr(self, key):
                yield from unless_known((key, name), name, known, "a technology")
        for label, group in self.groups.items():
            for name in group.technologies:
                key_of_group = ("groups", label, "technologies")
                yield from unless_known(key_of_group, name, known, "a technology")


class FrontierSettings(Limits):
    """Which frontiers to trace, for which system, and which portfolios to pick from them."""

    measures: list[Annotated[MeasureName, any_case(MeasureName)]] = Field(
        ["std", "cvard"], min_length=1, description="Of risk. The semi-deviation is above the mean."
    )
    renewable_share: dict[str, Share] = Field(
        default_factory=dict,
        description="Each renewable's fixed share of output, as { wind = 0.4 }. One left out "
        "has none.",
    )
    displacement: dict[str, Share] | None = Field(
        None,
        description="Whose output the renewables replace; it sums to 1. If unset, the plant "
        "with the least fixed part.",
    )
    capacity_value: dict[str, Share] = Field(
        default_factory=dict,
        description="Plant that they allow to be retired, in shares of the system's output.",
    )
    present: dict[str, Share] | None = Field(
        None, description="Today's shares of output, to place against the frontier."
    )
    max_risk: dict[Annotated[MeasureName, any_case(MeasureName)], float] = Field(
        default_factory=dict, description="By measure: find the least cost within this risk."
    )
    risk_weight: Amount | None = Field(
        None, description="Also find the least mean + risk_weight × risk."
    )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        for key in ("displacement", "present"):
            shares = getattr(self, key)
            if shares is not None and abs(sum(shares.values()) - 1) > SUM_TOLERANCE:
                yield Problem((key,), f"sums to {sum(shares.values()):.8g}. Make it sum to 1.")
        for key in ("renewable_share", "capacity_value"):
            if (total := sum(getattr(self, key).values())) > 1 + SUM_TOLERANCE:
                yield Problem((key,), f"sums to {total:.8g}. Make it sum to 1 or less.")
        if len(set(self.measures)) < len(self.measures):
            yield Problem(("measures",), "names a measure twice. Keep one of the two.")
        for measure in self.max_risk:
            if measure not in self.measures:
                yield Problem(("max_risk", measure), "is not among measures. Add it there.")


def problems(settings: FrontierSettings, given: Assumptions) -> Iterator[Problem]:
    """Names that are not technologies, or not of the kind that their key is for."""
    renewable, firm = list(given.of_kind("renewable")), list(given.of_kind("dispatchable"))
    found = list(settings.unknown_names(firm + renewable))
    if given.technologies and not firm + renewable:
        found.append(Problem((), "has only stores, which make no output to share. Add a plant."))
    for key, known, kind in [
        ("renewable_share", renewable, 'a technology with kind = "renewable"'),
        ("displacement", firm, "a dispatchable technology"),
        ("capacity_value", firm, "a dispatchable technology"),
        ("present", firm + renewable, "a technology"),
    ]:
        for name in getattr(settings, key) or {}:
            found += unless_known((key, name), name, known, kind)
    if renewable and not firm and sum(settings.renewable_share.values()) < 1 - SUM_TOLERANCE:
        remedy = "Add one, or make the shares sum to 1."
        fault = f"leaves output to dispatchable plant, and the study has none. {remedy}"
        found.append(Problem(("renewable_share",), fault))
    return (problem.under("frontier") for problem in found)


def unused(settings: FrontierSettings, given: Assumptions) -> Unused:
    for key in ("displacement", "capacity_value"):
        if getattr(settings, key) and not any(settings.renewable_share.values()):
            yield ("frontier", key), "there is no renewable_share"
