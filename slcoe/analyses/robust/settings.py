"""The `[robust]` table, and what the analysis needs from the rest of a study."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from slcoe.analyses.keys import Unused
from slcoe.core.errors import Key, Problem, listed, unless_known
from slcoe.core.tables import Amount, Share, Whole, any_case
from slcoe.dispatch.commitment.settings import Commitment, commitment_problems, inflow_cautions
from slcoe.system.assumptions import Assumptions
from slcoe.system.network import Line, Region, Vehicles

Goal = Literal["highest", "lowest", "most_variable"]
Source = Literal["quantiles", "observed"]
States = Literal["seasons", "clusters", "observed_clusters"]
Weighting = Literal["typical", "stress"]


class RobustSettings(Commitment):
    """Which weeks a plan must survive, and the system that it plans."""

    held_out_years: list[Whole] = Field(
        default_factory=list,
        description="Kept out of planning. Every plan is then run on their whole weeks.",
    )
    stress: list[Annotated[Goal, any_case(Goal)]] = Field(
        ["highest", "lowest", "most_variable"],
        min_length=1,
        description="The extremes of residual load to survive.",
    )
    source: Annotated[Source, any_case(Source)] = Field(
        "quantiles",
        description="Build the weeks from hourly quantiles, or take the worst observed.",
    )
    states: Annotated[States, any_case(States)] = Field(
        "seasons",
        description="A week for each season and stress; or for the worst joint state of "
        '"clusters", in theory or among those observed.',
    )
    clusters: Whole = Field(4, ge=2, le=20, description="Of the days, for each series.")
    quantiles: Whole = Field(
        9, ge=1, le=49, description="Levels between each hour's least and greatest."
    )
    level_radius: Share = Field(
        0.0, description="Widens the levels, by up to this share of the hour's range."
    )
    step_radius: Share = Field(
        0.0, description="Widens the steps, by this share of the hour's range."
    )
    path_budget: Share | None = Field(
        None, description="How far a path may stay from the median, as a share of the furthest."
    )
    load_growth: Annotated[float, Field(ge=-0.2, le=0.2)] | None = Field(
        None,
        description="A year; it carries each planning year's load to the last. If unset, the "
        "trend of five years or more, where significant at 95%.",
    )
    typical_weeks: Whole = Field(
        3, ge=1, le=50, description="From each season, chosen on load and renewables."
    )
    weighting: Annotated[Weighting, any_case(Weighting)] = Field(
        "typical",
        description='Only typical weeks bear running costs; or the "stress" weeks share the '
        "year, as in the paper.",
    )
    horizon_years: Whole = Field(
        25, ge=1, le=100, description="Expected fuel and CO₂ prices are levelised over these years."
    )
    min_renewable_mw: Amount = Field(0.0, description="On the whole fleet.")
    max_emitting_mw: Amount | None = Field(None, description="On the whole fleet.")
    regions: dict[str, Region] = Field(
        default_factory=dict,
        max_length=50,
        description="With several, each technology names its region.",
    )
    lines: dict[str, Line] = Field(
        default_factory=dict, description="Between regions, with no losses."
    )
    vehicles: dict[str, Vehicles] = Field(
        default_factory=dict, description="Fleets of electric cars."
    )

    @property
    def plan_names(self) -> list[str]:
        """With the most thorough last."""
        if "highest" in self.stress:
            return ["nominal", "high_load", "robust"]
        return ["nominal", "robust"]

    def problems(self) -> Iterator[Problem]:
        for group in ("regions", "lines", "vehicles"):
            for name, table in getattr(self, group).items():
                yield from (problem.under(group, name) for problem in table.problems())
        if self.week_hours % 24:
            yield Problem(("week_hours",), "must be whole days. Give a multiple of 24.")
        shares = [region.load_share for region in self.regions.values()]
        total = sum(filter(None, shares))
        if shares and None not in shares and not math.isclose(total, 1, abs_tol=1e-3):
            fault = f"has shares of the load that sum to {total:g}. Make them sum to 1."
            yield Problem(("regions",), fault)
        for name, line in self.lines.items():
            for end in line.between:
                yield from self.region_problems(end, ("lines", name, "between"))
            if line.between[0] == line.between[1]:
                yield Problem(("lines", name, "between"), "names one region twice. Name two.")
        for name, cars in self.vehicles.items():
            yield from self.region_problems(cars.region, ("vehicles", name, "region"))
        unused = ("quantiles", "level_radius", "step_radius", "path_budget")
        for key in self.changed(unused if self.source == "observed" else ()):
            yield Problem((key,), 'shapes only source = "quantiles". Remove it.')

    def region_problems(self, region: str | None, key: Key) -> Iterator[Problem]:
        if region is None and len(self.regions) > 1:
            yield Problem(key, f"is missing. Name one of {listed(self.regions)}.")
        elif region is not None:
            yield from unless_known(key, region, self.regions, "in [robust.regions]")


def problems(settings: RobustSettings, given: Assumptions) -> Iterator[Problem]:
    technologies = given.technologies
    yield from commitment_problems(settings, given)
    for name, technology in technologies.items() if settings.regions else ():
        yield from settings.region_problems(technology.region, ("technologies", name, "region"))
    supplied = {each.region for each in technologies.values()} | {
        end for line in settings.lines.values() for end in line.between
    }
    are_placed = len(settings.regions) > 1 and None not in supplied
    for name in settings.regions.keys() - supplied if are_placed else ():
        yield Problem(("robust", "regions", name), "has no technology and no line. Give it one.")
    for group in ("lines", "vehicles"):
        for name in getattr(settings, group):
            if name in technologies or (group == "vehicles" and name in settings.lines):
                fault = "has the name of a technology or line. Rename it."
                yield Problem(("robust", group, name), fault)


def split_problems(settings: RobustSettings, given: Assumptions) -> Iterator[Problem]:
    """Years that are not there to hold out, or leave nothing to plan on."""
    weather, key = given.weather, ("robust", "held_out_years")
    if missing := [year for year in settings.held_out_years if year not in weather.years]:
        years = listed(weather.years, most=40)
        yield Problem(
            key, f"has {listed(missing)}, which the weather lacks. Its years are {years}."
        )
    elif set(weather.years) <= set(settings.held_out_years):
        yield Problem(key, "leaves no year to plan on. Hold out fewer.")
    if weather.hours_per_year.min() < settings.week_hours + 24:
        fault = "needs a day more than the shortest weather year has. Lower it."
        yield Problem(("robust", "week_hours"), fault)
    for name in set(settings.lines) & set(weather.profiles):
        yield Problem(("robust", "lines", name), "has the name of a site. Rename it.")


def unused(settings: RobustSettings, given: Assumptions) -> Unused:
    for name, each in given.technologies.items():
        if each.region and not settings.regions:
            yield ("technologies", name, "region"), "with no [robust.regions], all share one"
    for key in settings.changed(["clusters"] if settings.states == "seasons" else []):
        yield ("robust", key), "the states are seasons"


def cautions(_: RobustSettings, given: Assumptions) -> Iterator[str]:
    return inflow_cautions("robust", given)
