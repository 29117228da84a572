"""What every analysis of a study is given."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from slcoe.core.errors import InputError
from slcoe.finance.terms import Finance
from slcoe.prices.outlook import Outlook
from slcoe.prices.price import Correlation, Price
from slcoe.system.assets import Asset
from slcoe.system.chosen import ChosenFleet
from slcoe.system.sites import site_names
from slcoe.system.system import System
from slcoe.system.technology import KINDS, Technology
from slcoe.weather.years import Weather

_LEVELISED = (
    *("overnight_cost_per_kw", "overnight_cost_per_kwh", "overnight_cost_per_charge_kw"),
    *("annual_cost_per_kwh", "annual_cost_per_charge_kw", "production_tax_credit_per_mwh"),
)


@dataclass(frozen=True, eq=False)
class Assumptions:
    """A study's shared tables, and its weather once that has been read."""

    technologies: Mapping[str, Technology]
    prices: Mapping[str, Price]
    correlations: Sequence[Correlation]
    finance: Finance
    seed: int
    hourly: Weather | None = None
    fleets: Mapping[str, ChosenFleet] = field(default_factory=dict)  # that it draws on, by name

    @property
    def chosen(self) -> ChosenFleet | None:
        """For an analysis that draws on one fleet at most."""
        return next(iter(self.fleets.values()), None)

    @property
    def weather(self) -> Weather:
        assert self.hourly, "only an analysis whose SPEC needs the weather may ask for it"
        return self.hourly

    def of_kind(self, *kinds: str) -> dict[str, Technology]:
        return {name: each for name, each in self.technologies.items() if each.kind in kinds}

    def outlook(self, years: int) -> Outlook:
        return Outlook(self.prices, self.correlations, self.finance, years)

    def places(self, kinds: Collection[str]) -> dict[str, tuple[str, str | None]]:
        """By the name of each asset, its technology, and a site's column of the weather."""
        owners = self.technologies if "renewable" in kinds else {}
        places = site_names(owners, list(self.weather.profiles))
        for kind in (each for each in ("dispatchable", "storage") if each in kinds):
            places |= {name: (name, None) for name in self.of_kind(kind)}
        return places

    def system(
        self,
        kinds: Collection[str] = KINDS,
        *,
        held_out: Collection[int] = (),
        year: int = 1,
        over_time: bool = False,
    ) -> System:
        """The technologies of these kinds, which must have passed `fleet_problems`.

        The weather years that are `held_out` do not count in the monthly means of an inflow. New
        capacity first serves in this `year` of the horizon. What exists is that of the first year,
        unless the analysis follows it `over_time`.
        """
        system = self._resolved(kinds, held_out, year)
        for name, each in system.assets.items():
            if each.profile and each.annual_cost_per_mw <= 0 and each.max_mw == float("inf"):
                raise InputError(
                    f"technologies.{each.technology}: new capacity at {name} costs nothing or "
                    "less, so there is no end to what is worth building. Add max_mw, or a cost."
                )
        return system if over_time else system.in_first_year()

    def system_without_costs(self) -> System:
        """Every technology, for an analysis that pays for nothing, and so may be given no costs."""
        unpaid = dict.fromkeys(_LEVELISED, 0.0)
        bare = {name: each.model_copy(update=unpaid) for name, each in self.technologies.items()}
        return replace(self, technologies=bare)._resolved(KINDS, ()).in_first_year()

    def system_built_in(self, year: int) -> System:
        """Every technology, at the costs of what first serves in this year of the horizon."""
        return self._resolved(KINDS, (), year)

    def _resolved(self, kinds: Collection[str], held_out: Collection[int], year: int = 1) -> System:
        resolve = partial(Asset.of, finance=self.finance, prices=self.prices, year=year)
        assets = {
            name: resolve(owner, self.technologies[owner], profile=column)
            for name, (owner, column) in self.places(kinds).items()
        }
        return System({name: self._with_inflow(each, held_out) for name, each in assets.items()})

    def _with_inflow(self, asset: Asset, held_out: Collection[int]) -> Asset:
        if (column := asset.store.inflow_column) is None:
            return asset
        means = self.weather.monthly_means(self.weather.inflows[column], without=held_out)
        return replace(asset, store=replace(asset.store, inflow_mw=tuple(means.tolist())))
