"""A way of making electricity, as every analysis sees it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, get_args

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.core.tables import (
    Amount,
    AmountByMonthOrColumn,
    AmountBySite,
    Forecast,
    Positive,
    Share,
    Table,
    Whole,
    Year,
    any_case,
    one_or_table,
    typed_keys,
)
from slcoe.finance.depreciation import Depreciation
from slcoe.finance.terms import ConstructionYears, Wacc
from slcoe.system.conditions import Hourly
from slcoe.system.technology_checks import technology_problems

Kind = Literal["dispatchable", "renewable", "storage"]
OutageRate = Annotated[float, Field(ge=0, lt=1)]
RepairHours = Annotated[float, Field(ge=1, le=8760)]
if TYPE_CHECKING:
    NumberOrName = float | str
    GivenHourly = Hourly | dict[str, Any]  # a caller gives a curve as a dictionary
else:
    GivenHourly = Hourly
    NumberOrName = one_or_table(Annotated[float, Field(ge=-1e30, le=1e30)], str, str)

KINDS: tuple[str, ...] = get_args(Kind)

BTU_PER_KWH = 3600 / 1.05505585262


@typed_keys
class Technology(Table):
    """Costs and performance. Keys that the chosen analyses do not need may be left out.

    Money is real, in the base year's terms. Shares and rates are fractions: 5% is 0.05.

    Parameters
    ----------
    kind
        "dispatchable", "renewable" or "storage".
    overnight_cost_per_kw
        The cost of building, before interest, in money per kW.
    annual_cost_per_kw
        In place of that, capital and fixed O&M together, in money per kW a year.
    cost_escalation
        Real change a year in the cost of building, from the base year to the year in which building
        ends; or beyond a forecast's last year.
    overnight_cost_forecast
        `overnight_cost_per_kw` by the first year of service, as `{2030: 900, 2040: 700}`, joined by
        straight lines. A store's other costs of building move in proportion.
    fixed_om_per_kw_year
        Paid whatever the output, in money per kW a year. Beside `annual_cost_per_kw`, it is the
        part of that cost which `existing_mw` pays.
    variable_om_per_mwh
        Money per MWh of output that is used, without fuel and carbon that have their own prices.
    life_years
        Years of output.
    degradation_per_year
        The share of output that is lost each year, compounding from the second year of service.
    construction_years
        In place of that in `Finance`.
    wacc_nominal
        In place of that in `Finance`.
    depreciation
        In place of that in `Finance`.
    capital_is_sunk
        All of `max_mw` stands, and pays no capital. What is beyond `existing_mw` may be closed, and
        no more is built.
    capacity_factor
        The first year's mean output as a share of capacity, for lcoe and frontier. The other
        analyses take it from the weather.
    fuel
        The name of a price.
    heat_rate_btu_per_kwh
        Fuel burnt, in Btu per kWh of electricity, on the same heating value as the fuel's price.
    efficiency
        In place of that, electricity as a share of the fuel's energy.
    co2_t_per_mwh
        Emissions in t per MWh of electricity; negative if captured.
    overnight_cost_relative_std
        The std of the cost of building, as a share of it. The cost is lognormal, with the stated
        cost as its mean.
    capacity_factor_std
        The std of the lifetime capacity factor, which is logit-normal with the stated mean.
    investment_tax_credit
        A share of the outlay, paid in year 0. Half of it comes off the depreciable basis.
    production_tax_credit_per_mwh
        Money per MWh of output that is used. It is not taxed.
    production_tax_credit_years
        The years for which that credit is paid.
    credits_last_year
        What first serves after this year earns neither credit.
    round_trip_efficiency
        The share of what a store draws that it gives back. It loses the square root each way.
    duration_hours
        The MWh that a store holds for each MW.
    overnight_cost_per_kwh
        Of a store's energy capacity, in money per kWh, on top of the cost per kW.
    annual_cost_per_kwh
        In place of that, in money per kWh a year.
    charge_ratio
        The MW that a store can draw, for each MW that it can give. If None it is 1, or is chosen
        where charging has its own cost.
    overnight_cost_per_charge_kw
        Of a store's charging power, such as an electrolyser, in money per kW, on top of the rest.
    annual_cost_per_charge_kw
        In place of that, in money per kW a year.
    min_state_of_charge
        The share of a store's MWh that stays in it.
    inflow_mw
        Water into a store, in MW: one number, twelve by month, or the name of a column of the
        weather. What is not wanted is spilt.
    inflow_is_renewable
        Whether that water counts as renewable.
    can_charge
        False makes a store a reservoir.
    cycles_per_year
        From full to `min_state_of_charge` and back. With it, lcoe gives a store's cost per MWh
        discharged.
    charging_price_per_mwh
        In lcoe, what a store pays for a MWh that it draws: a number, or the name of a price.
    unit_mw
        The MW of one unit. In joint, plans and adequacy, a plant fails in whole units. Under unit
        commitment it is built and started in them.
    min_output_share
        The least output of a running unit, as a share of its size.
    ramp_share_per_hour
        The most that its output moves in an hour, up or down, as a share of its size.
    min_up_hours
        The least hours of running after a start. More than a week counts as a week.
    min_down_hours
        The least hours of rest after a stop.
    start_cost
        Money for one start of one unit.
    forced_outage_rate
        The share of the time that a unit is out. Where units do not fail one by one, it is taken
        off the greatest output, and off a store's power.
    mean_repair_hours
        How long a unit's forced outage lasts, on average.
    maintenance_weeks
        In adequacy, each unit is shut for this long once a year, when that adds the least risk.
    hourly_availability
        In adequacy, the share of its capacity that it can give in each hour: the name of a column
        of the weather, or a curve over one, as `{"column": "temperature", "at": [25, 40], "shares":
        [1.0, 0.9]}`.
    hourly_outage_rate
        The same for `forced_outage_rate`, whose place it takes in adequacy.
    profiles
        A glob over the weather's columns. Each match is a site.
    max_mw
        The cap in MW, with what exists, on a plant or on each site: one number, or a dictionary by
        site.
    existing_mw
        Capacity already built, in MW, which pays only O&M: one number, or a dictionary by site.
    remaining_years
        In expansion and plans, the years for which what stands still serves.
    first_year
        The first year in which what stands serves. It may be a later one.
    last_year
        The last year in which it serves, in place of `remaining_years`.
    region
        In robust, the name of one of its `regions`.

    Raises
    ------
    InputError
        With every key that is unknown, out of range or at odds with another.

    Examples
    --------
    >>> import slcoe
    >>> ccgt = slcoe.Technology(annual_cost_per_kw=90, fuel="gas", efficiency=0.5)
    >>> ccgt.kind, ccgt.fuel_mwh_per_mwh
    ('dispatchable', 2.0)
    """

    _is_public: ClassVar[bool] = True

    kind: Annotated[Kind, any_case(Kind)] = Field(
        default="dispatchable", description="In lcoe, a store needs cycles_per_year."
    )

    overnight_cost_per_kw: Amount | None = Field(
        default=None, description="The cost of building, before interest."
    )
    annual_cost_per_kw: Amount | None = Field(
        default=None, description="Capital and fixed O&M together, in place of the overnight cost."
    )
    cost_escalation: float = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        description="Real change a year in the cost of building, from the base year to the year in "
        "which building ends; or beyond a forecast's last year.",
    )
    overnight_cost_forecast: Forecast | None = Field(
        default=None,
        description="overnight_cost_per_kw by the first year of service, as { 2030 = 900, 2040 = "
        "700 }, joined by straight lines. A store's other costs of building move in proportion.",
    )
    fixed_om_per_kw_year: Amount = Field(
        default=0.0,
        description="Paid whatever the output. Beside annual_cost_per_kw, it is the part of "
        "that cost which existing_mw pays.",
    )
    variable_om_per_mwh: Amount = Field(
        default=0.0,
        description="On output that is used; without fuel and carbon that have their own prices.",
    )
    life_years: Annotated[Whole, Field(ge=1, le=100)] | None = Field(
        default=None, description="Years of output."
    )
    degradation_per_year: Annotated[float, Field(ge=0, le=0.5)] = Field(
        default=0.0,
        description="The share of output that is lost each year, compounding from the second year "
        "of service.",
    )
    construction_years: ConstructionYears | None = Field(
        default=None, description="In place of that in [finance]."
    )
    wacc_nominal: Wacc | None = Field(default=None, description="In place of that in [finance].")
    depreciation: Depreciation | None = Field(
        default=None, description="In place of that in [finance]."
    )
    capital_is_sunk: bool = Field(
        default=False,
        description="All of max_mw stands, and pays no capital. What is beyond existing_mw may "
        "be closed, and no more is built.",
    )

    capacity_factor: Annotated[float, Field(gt=0, le=1)] | None = Field(
        default=None,
        description="Of the first year, for lcoe and frontier. The other analyses take it from the "
        "weather.",
    )
    fuel: str | None = Field(default=None, description="A name from [prices].")
    heat_rate_btu_per_kwh: Annotated[float, Field(ge=3412, le=100_000)] | None = Field(
        default=None, description="Or efficiency; on the same heating value as the fuel's price."
    )
    efficiency: Annotated[float, Field(gt=0, le=1)] | None = Field(
        default=None, description="Or heat_rate_btu_per_kwh."
    )
    co2_t_per_mwh: float = Field(
        default=0.0, ge=-5, le=5, description="Per MWh of electricity; negative if captured."
    )

    overnight_cost_relative_std: Annotated[float, Field(ge=0, le=2)] | None = Field(
        default=None, description="The cost is lognormal, with the stated cost as its mean."
    )
    capacity_factor_std: Annotated[float, Field(ge=0, le=0.25)] | None = Field(
        default=None, description="The lifetime factor is logit-normal, with the stated mean."
    )

    investment_tax_credit: Share = Field(
        default=0.0,
        description="A share of the outlay, paid in year 0. Half of it comes off the "
        "depreciable basis.",
    )
    production_tax_credit_per_mwh: Amount = Field(
        default=0.0, description="On output that is used; real, and not taxed."
    )
    production_tax_credit_years: Annotated[Whole, Field(ge=1, le=100)] = Field(
        default=10, description="For which that credit is paid. It is levelised over life_years."
    )
    credits_last_year: Year | None = Field(
        default=None, description="What first serves after this year earns neither credit."
    )

    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] | None = Field(
        default=None, description="Of a store."
    )
    duration_hours: Annotated[float, Field(gt=0, le=1e5)] | None = Field(
        default=None, description="A store's MWh for each MW."
    )
    overnight_cost_per_kwh: Amount | None = Field(
        default=None, description="Of a store's energy capacity, on top of the cost per kW."
    )
    annual_cost_per_kwh: Amount | None = Field(
        default=None, description="The same, as a yearly cost."
    )
    charge_ratio: Annotated[float, Field(gt=0, le=1000)] | None = Field(
        default=None,
        description="The MW that a store can draw, for each MW that it can give. If unset it is "
        "1, or is chosen where charging has its own cost.",
    )
    overnight_cost_per_charge_kw: Amount | None = Field(
        default=None,
        description="Of a store's charging power, such as an electrolyser, on top of the rest.",
    )
    annual_cost_per_charge_kw: Amount | None = Field(
        default=None, description="The same, as a yearly cost."
    )
    min_state_of_charge: Annotated[float, Field(ge=0, lt=1)] = Field(
        default=0.0, description="A share of a store's MWh that stays in it."
    )
    inflow_mw: AmountByMonthOrColumn = Field(
        default=0.0,
        description="Water into a store: one number, twelve by month, or the name of a column of "
        "the weather. What is not wanted is spilt.",
    )
    inflow_is_renewable: bool = Field(
        default=True, description="Whether that water counts as renewable."
    )
    can_charge: bool = Field(default=True, description="false makes a store a reservoir.")
    cycles_per_year: Annotated[float, Field(ge=1e-3, le=1e9)] | None = Field(
        default=None,
        description="From full to min_state_of_charge and back. With it, lcoe gives a store's cost "
        "per MWh discharged.",
    )
    charging_price_per_mwh: NumberOrName | None = Field(
        default=None,
        description="In lcoe, what a store pays for a MWh that it draws: a number, or a name from "
        "[prices].",
    )

    unit_mw: Positive | None = Field(
        default=None,
        description="In joint, plans and adequacy, a plant fails in whole units of this size. "
        "Under unit commitment it is built, and a plant started, in them.",
    )
    min_output_share: Share = Field(default=0.0, description="Of a running unit's size.")
    ramp_share_per_hour: Annotated[float, Field(gt=0, le=1)] = Field(
        default=1.0, description="Of a unit's size, up or down."
    )
    min_up_hours: Annotated[Whole, Field(ge=0, le=8760)] = Field(
        default=1, description="After a start. More than a week counts as a week."
    )
    min_down_hours: Annotated[Whole, Field(ge=0, le=8760)] = Field(
        default=1, description="After a stop."
    )
    start_cost: Amount = Field(default=0.0, description="For one unit.")
    forced_outage_rate: OutageRate = Field(
        default=0.0,
        description="The share of the time that a unit is out. Where units do not fail one by "
        "one, it is taken off the greatest output, and off a store's power.",
    )
    mean_repair_hours: RepairHours | None = Field(
        default=None, description="How long a unit's forced outage lasts, on average."
    )
    maintenance_weeks: Annotated[float, Field(ge=0, le=52)] = Field(
        default=0.0,
        description="In adequacy, each unit is shut for this long once a year, when that adds "
        "the least risk.",
    )
    hourly_availability: GivenHourly | None = Field(
        default=None,
        description="In adequacy, the share of its capacity that it can give in each hour: the "
        "name of a column of the weather, or a curve over one.",
    )
    hourly_outage_rate: GivenHourly | None = Field(
        default=None,
        description="The same for forced_outage_rate, whose place it takes in adequacy.",
    )

    profiles: str | None = Field(
        default=None, description="A glob over the weather's columns. Each match is a site."
    )
    max_mw: AmountBySite | None = Field(
        default=None,
        description="The cap, with what exists, on a plant or on each site: one number, or a "
        "table by site.",
    )
    existing_mw: AmountBySite | None = Field(
        default=None,
        description="Capacity already built, which pays only O&M: one number, or a table by site.",
    )
    remaining_years: Annotated[Whole, Field(ge=1, le=100)] | None = Field(
        default=None,
        description="In expansion and plans, the years for which what stands still serves.",
    )
    first_year: Year | None = Field(
        default=None,
        description="The first year in which what stands serves. It may be a later one.",
    )
    last_year: Year | None = Field(
        default=None, description="The last year in which it serves, in place of remaining_years."
    )
    region: str | None = Field(default=None, description="One of [robust.regions].")

    @property
    def fuel_mwh_per_mwh(self) -> float:
        """Fuel burnt for each MWh of electricity."""
        if self.efficiency:
            return 1 / self.efficiency
        return (self.heat_rate_btu_per_kwh or 0.0) / BTU_PER_KWH

    @property
    def inflow_column(self) -> str | None:
        """The column of the weather that `inflow_mw` names, if it names one."""
        return self.inflow_mw if isinstance(self.inflow_mw, str) else None

    @property
    def hourly_shares(self) -> dict[str, Hourly]:
        """By key, those of its shares that follow the weather."""
        keys = self.changed(("hourly_availability", "hourly_outage_rate"))
        return {key: getattr(self, key) for key in keys}

    def problems(self) -> Iterator[Problem]:
        return technology_problems(self)
