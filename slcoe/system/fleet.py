"""What can be built: every renewable site, and then every dispatched plant and store."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.finance.terms import Finance
from slcoe.system.costs import cost_problems, energy_rental_per_kwh, fixed_cost
from slcoe.system.sites import at_site, site_table
from slcoe.system.technology import Technology
from slcoe.weather.years import Weather

_COLUMNS = ["technology", "existing_mw", "max_mw", "annual_cost_per_mw", "fixed_om_per_mw"]


@dataclass(frozen=True, eq=False)
class Options:
    """A fleet is a capacity in MW for each row of `table`."""

    table: pd.DataFrame
    sites: list[str]

    @classmethod
    def of(
        cls,
        technologies: Mapping[str, Technology],
        plants: Mapping[str, Technology],
        finance: Finance,
        weather: Weather,
    ) -> Options:
        sites = site_table(technologies, finance, weather).reindex(columns=_COLUMNS)
        rows = dict(zip(sites.index, sites.to_numpy().tolist(), strict=True))
        for name, plant in plants.items():
            yearly, standing = fixed_cost(plant, finance), at_site(plant.existing_mw, name, 0.0)
            energy = (plant.duration_hours or 0.0) * energy_rental_per_kwh(plant, finance)
            cap, rental = at_site(plant.max_mw, name, np.inf), 1000 * (yearly.total + energy)
            rows[name] = [name, standing, cap, rental, 1000 * yearly.fixed_om]
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="name"), _COLUMNS)
        return cls(table, list(sites.index))

    @classmethod
    def with_storage(
        cls, technologies: Mapping[str, Technology], finance: Finance, weather: Weather
    ) -> Options:
        plants = of_kind(technologies, "dispatchable") | of_kind(technologies, "storage")
        return cls.of(technologies, plants, finance, weather)

    def mean_profiles(self, profiles: Floats) -> Floats:
        """From sites × hours to renewable technologies × hours."""
        owners = self.table["technology"][self.sites].to_numpy()
        means = [profiles[owners == name].mean(axis=0) for name in dict.fromkeys(owners)]
        return np.reshape(means, (len(means), profiles.shape[1]))

    @cached_property
    def existing(self) -> Floats:
        return np.array(self.table["existing_mw"], dtype=float)

    @cached_property
    def cap(self) -> Floats:
        return np.array(self.table["max_mw"], dtype=float)

    @cached_property
    def rental(self) -> Floats:
        return np.array(self.table["annual_cost_per_mw"], dtype=float)

    @cached_property
    def upkeep(self) -> Floats:
        return np.array(self.table["fixed_om_per_mw"], dtype=float)

    def fixed_cost(self, fleet: Floats) -> float:
        """Rentals on new capacity, and upkeep on what stands."""
        return float((fleet - self.existing) @ self.rental + self.existing @ self.upkeep)

    def given(self, capacity_mw: Mapping[str, float]) -> Floats:
        """A fleet by name. What is not named stays as it exists."""
        names = zip(self.table.index, self.existing, strict=True)
        return np.array([capacity_mw.get(name, standing) for name, standing in names])

    def by_technology(self, fleet: Floats) -> pd.Series:
        return pd.Series(fleet).groupby(self.table["technology"].to_numpy(), sort=False).sum()


def of_kind(technologies: Mapping[str, Technology], kind: str) -> dict[str, Technology]:
    return {name: each for name, each in technologies.items() if each.kind == kind}


def plant_problems(plants: Mapping[str, Technology], finance: Finance) -> Iterator[Problem]:
    """What these plants and stores lack, or have that no hourly dispatch can use."""
    for name, plant in plants.items():
        yield from cost_problems(name, plant, finance)
        yield from (problem.under("technologies", name) for problem in _plant_problems(plant))


def _plant_problems(plant: Technology) -> Iterator[Problem]:
    bounds = {"existing_mw": plant.existing_mw, "max_mw": plant.max_mw}
    if tables := [key for key, value in bounds.items() if isinstance(value, dict)]:
        yield Problem((tables[0],), "is a table, but only renewables have sites. Give a number.")
    elif at_site(plant.existing_mw, "", 0) > at_site(plant.max_mw, "", np.inf):
        yield Problem(("existing_mw",), "is above max_mw, which includes it. Raise max_mw.")
    if plant.capital_is_sunk and plant.max_mw is None:
        yield Problem(("max_mw",), "is missing. With capital_is_sunk, add what stands.")
    # A plant paid to run would run with no load to serve, which the merit order cannot show.
    if plant.co2_t_per_mwh < 0:
        yield Problem(("co2_t_per_mwh",), "cannot be negative in a merit order. Write 0.")
    if plant.production_tax_credit_per_mwh:
        yield Problem(
            ("production_tax_credit_per_mwh",),
            "cannot enter a merit order. Take it off variable_om_per_mwh or the fixed costs.",
        )
