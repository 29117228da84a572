"""`lcoe` for a Python caller."""

from slcoe.analyses.call import Correlations, Prices, Technologies, assume, call
from slcoe.analyses.lcoe import SPEC
from slcoe.analyses.lcoe.result import LcoeResult
from slcoe.analyses.lcoe.settings import LcoeSettings
from slcoe.core.calls import Keys, stated_keys, takes_keys_of
from slcoe.finance.terms import Finance
from slcoe.prices.settings import SamplerKind


@takes_keys_of(LcoeSettings)
def simulate_lcoe(
    technologies: Technologies,
    prices: Prices | None = None,
    *,
    finance: Finance | Keys | None = None,
    correlations: Correlations = (),
    paths: int = 65_536,
    sampler: SamplerKind = "sobol",
    confidence: float = 0.95,
    target_error: float | None = None,
    max_paths: int = 2**24,
    seed: int = 0,
) -> LcoeResult:
    """The distribution of each technology's levelised cost of electricity (LCOE).

    Parameters
    ----------
    technologies
        By name, each a `Technology` or a dictionary of its keys; or a DataFrame with a row for
        each. A generator needs a `capacity_factor`. A store with `cycles_per_year` is costed for
        each MWh that it discharges, and any other is left out.
    prices
        Of fuels, and of carbon as "co2": by name, each a `Price` or a dictionary of its keys; or a
        DataFrame with a row for each.
    finance
        Dates, discounting and tax: a `Finance`, or a dictionary of its keys.
    correlations
        Of the prices' log returns: each a `Correlation`, or a dictionary of its keys.
    paths
        How many price paths are drawn. Powers of two suit Sobol best.
    sampler
        "sobol" or "random". Sobol needs far fewer paths for the same error.
    confidence
        Where the tail begins: 0.95 makes it the worst 5%.
    target_error
        Add paths until each CVaRD's standard error is this fraction of it.
    max_paths
        Where `target_error` gives up.
    seed
        The same seed gives the same digits.

    Returns
    -------
    LcoeResult
        Each technology's LCOE in real money per MWh: its statistics with their errors, its parts,
        and its value on each path.

    Notes
    -----
    The LCOE is the constant real price at which a plant's net present value after tax is zero. Each
    path of prices gives one:

        LCOE = yearly fixed cost per MW / (8760 × capacity factor × L)
               + variable O&M + Σₙ wₙ × (fuelₙ + carbonₙ)

    Here wₙ is year n's share of the discounted output, and L is the discounted mean of the share of
    output that degradation leaves, or 1 with none. Tax credits come off the sum. The expected value
    and the covariance are also found in closed form.

    References
    ----------
    Lucheroni & Mari (2018), "Optimal Integration of Intermittent Renewables: A System LCOE
    Stochastic Approach", Appendix A.

    Examples
    --------
    The fixed cost is 87,600 / (8760 × 0.5) = 20 a MWh, and the fuel is 30 / 0.5 = 60.

    >>> import slcoe
    >>> ccgt = slcoe.Technology(
    ...     annual_cost_per_kw=87.6, capacity_factor=0.5, life_years=20, fuel="gas", efficiency=0.5
    ... )
    >>> gas = slcoe.Price(price=30, unit="MWh", volatility=0.1)
    >>> lcoe = slcoe.simulate_lcoe({"ccgt": ccgt}, {"gas": gas}, finance={"wacc_nominal": 0.05})
    >>> lcoe.summary.loc["ccgt", ["expected", "std", "cvard"]].round().to_dict()
    {'expected': 80.0, 'std': 15.0, 'cvard': 37.0}
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, stated_keys())
