"""`frontier` for a Python caller."""

from collections.abc import Mapping, Sequence

from slcoe.analyses.frontier import SPEC
from slcoe.analyses.frontier.result import FrontierResult
from slcoe.analyses.frontier.settings import FrontierSettings
from slcoe.analyses.keys import warnings_of
from slcoe.analyses.lcoe.result import LcoeResult
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.core.errors import InputError, refuse
from slcoe.risk.measures import MeasureName
from slcoe.system.assumptions import Assumptions


@takes_keys_of(FrontierSettings)
def system_frontier(
    lcoe: LcoeResult,
    *,
    measures: Sequence[MeasureName] = ("std", "cvard"),
    points: int = 20,
    renewable_share: Mapping[str, float] | None = None,
    displacement: Mapping[str, float] | None = None,
    capacity_value: Mapping[str, float] | None = None,
    min_share: Mapping[str, float] | None = None,
    max_share: Mapping[str, float] | None = None,
    groups: Mapping[str, Keys] | None = None,
    max_co2_t_per_mwh: float | None = None,
    present: Mapping[str, float] | None = None,
    max_risk: Mapping[str, float] | None = None,
    risk_weight: float | None = None,
) -> FrontierResult:
    """The shares of output that trade a system's cost against its risk best.

    Parameters
    ----------
    lcoe
        From `simulate_lcoe`. Its technologies, paths and confidence are used, but for its stores.
    measures
        The measures of risk, each of which gets a frontier: "std", "cvard", "cvar", or
        "semi_deviation", which is above the mean.
    points
        How many portfolios, evenly spaced in mean cost from least risk to least cost.
    renewable_share
        Each renewable's fixed fraction of the output, as `{"wind": 0.4}`. One that is left out has
        none.
    displacement
        Whose output the renewables replace, in fractions that sum to 1. If None, that of the plant
        with the least fixed part.
    capacity_value
        By plant, how much the renewables allow to be retired, as a fraction of the system's output.
    min_share
        By technology, its least fraction of the output.
    max_share
        By technology, its greatest fraction of the output.
    groups
        By name, bounds on several together, as `{"fossil": {"technologies": ["coal", "gas"],
        "max_share": 0.6}}`. Each has a `min_share`, a `max_share` or both.
    max_co2_t_per_mwh
        A cap on a portfolio's emissions, in t/MWh.
    present
        Today's fractions of the output, to place against the frontier. They sum to 1.
    max_risk
        By measure, a risk in money per MWh. The cheapest portfolio within it is found too.
    risk_weight
        Also find the portfolio of least mean + `risk_weight` × risk.

    Returns
    -------
    FrontierResult
        A `Frontier` for each measure, as `result["cvard"]`, and the portfolios that were asked for.

    Raises
    ------
    InfeasibleError
        If no portfolio meets all the limits. It names those in conflict.

    Notes
    -----
    A portfolio's cost on a path is

        cost = Σᵢ shareᵢ × LCOEᵢ,    with shares of 0 or more that sum to 1

    and each point has the least risk of that cost at its mean. Plant that the renewables displace
    stands idle but is still paid for. That cost, less what `capacity_value` retires, is added to
    the renewables' LCOE. Means and the std are in closed form. Each risk is also measured on as
    many paths that the optimiser never saw.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", equations 7 and 14 to 19.

    Examples
    --------
    Gas costs 80 a MWh and coal 90. Their prices are independent and gas has twice the std, so the
    least variance is at 1 / (1 + 2²) = 20% gas.

    >>> import slcoe
    >>> plant = {"capacity_factor": 0.5, "life_years": 20, "efficiency": 0.5}
    >>> plants = {
    ...     "gas": plant | {"annual_cost_per_kw": 87.6, "fuel": "gas"},
    ...     "coal": plant | {"annual_cost_per_kw": 262.8, "fuel": "coal"},
    ... }
    >>> prices = {
    ...     "gas": {"price": 30, "unit": "MWh", "volatility": 0.1},
    ...     "coal": {"price": 15, "unit": "MWh", "volatility": 0.1},
    ... }
    >>> lcoe = slcoe.simulate_lcoe(plants, prices, finance={"wacc_nominal": 0.05}, paths=1024)
    >>> frontier = slcoe.system_frontier(lcoe, measures=["std"], points=3)["std"]
    >>> frontier.weights["gas"].round(2).tolist(), frontier.mean.round(1).tolist()
    ([0.2, 0.6, 1.0], [88.0, 84.0, 80.0])
    """
    if not isinstance(lcoe, LcoeResult):
        raise InputError(
            "system_frontier takes the result of simulate_lcoe. For a table of samples, call "
            "efficient_frontier."
        )
    chosen, model = FrontierSettings(**stated_keys()), lcoe._model
    given = Assumptions(model.technologies, model.prices, model.correlations, model.finance, seed=0)
    refuse(SPEC.problems(chosen, given), "system_frontier")
    return SPEC.answer(chosen, given, lcoe, warnings=warnings_of(dict(SPEC.unused(chosen, given))))
