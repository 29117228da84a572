"""Trace a system's frontiers, and pick from them the portfolios that the study asks about."""

import functools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from slcoe.analyses.frontier.curve import Curve
from slcoe.analyses.frontier.efficient import Frontier
from slcoe.analyses.frontier.evidence import Paths
from slcoe.analyses.frontier.integration import (
    STRATEGIES,
    Integration,
    two_fuel_displacement,
    two_fuel_least_variance,
)
from slcoe.analyses.frontier.limits import TOLERANCE, FeasibleSet, Limit, stated_limits
from slcoe.analyses.frontier.result import FrontierResult
from slcoe.analyses.frontier.settings import FrontierSettings
from slcoe.analyses.lcoe.result import LcoeResult
from slcoe.core.arrays import Floats
from slcoe.core.errors import InfeasibleError
from slcoe.risk.measures import Measure

_PATHS_SHOWN = 2**16
_EXPLAINED = ("minimum_risk", "present", "max_risk", "risk_weight")


def analyse(lcoe: LcoeResult, chosen: FrontierSettings) -> FrontierResult:
    model = lcoe._model.without_stores()
    system = Integration(model, chosen)
    size, emissions = len(system.names), system.emissions
    stated = list(stated_limits(chosen, system.names, emissions))
    frontiers, portfolios, contributions, producer = {}, {}, {}, {}
    alone: dict[str, list[float]] = {}
    allowed = FeasibleSet.checked(size, [*system.limits(), *stated])
    samples = lcoe._drawn.costs
    if lcoe.stores:  # their draws are interleaved with the generators', so rows cannot be dropped
        samples = model.sample(lcoe._sampler, samples.shape[1])
    bare = Paths.of(model, lcoe._sampler, lcoe.confidence, samples)
    paths = bare.under(system.model)
    for name in chosen.measures:
        measure = Measure(name, lcoe.confidence)
        trace = functools.partial(_trace, system)
        frontiers[name] = paths.portfolios(measure, allowed, trace, emissions)
        portfolios[name] = picked = _portfolios(system, paths, measure, allowed)
        rows = {key: row.to_numpy() for key, row in picked.weights.iterrows() if key in _EXPLAINED}
        parts = {key: paths.contributions(row, measure) for key, row in rows.items()}
        contributions[name] = pd.concat(parts, names=["portfolio"])
        alone[name] = [paths.costs.risk(weights, measure) for weights in np.eye(size)]
        if system.is_renewable.any():
            free = FeasibleSet(size, stated)
            producer[name] = bare.portfolios(measure, free, trace, emissions)
    warnings = [*system.warnings(), *_present_warnings(system, stated)]
    if bare.count < lcoe.paths:
        warnings.append(f"The frontier uses the first {bare.count:,} of the {lcoe.paths:,} paths.")
    return FrontierResult(
        frontiers=frontiers,
        portfolios=portfolios,
        contributions=contributions,
        producer=producer,
        technologies=pd.DataFrame({"mean": system.model.expected, **alone}, system.names),
        renewable_lcoe=system.renewable_lcoe,
        paths=bare.count,
        _doubtful=paths.doubtful,
        _system=system,
        _spreads=paths.spreads[:, :_PATHS_SHOWN].copy(),
        warnings=tuple(warnings),
    )


def _trace(system: Integration, curve: Curve) -> pd.DataFrame:
    weights = pd.DataFrame(curve.trace(system.settings.points), columns=system.names)
    return weights.rename_axis("point")


def _portfolios(
    system: Integration, paths: Paths, measure: Measure, allowed: FeasibleSet
) -> Frontier:
    """The portfolios that have a name: targets, the present one, and its alternatives."""
    settings, present, whole = system.settings, system.present, paths.costs
    ceiling = settings.max_risk.get(measure.name)

    def choose(curve: Curve) -> pd.DataFrame:
        # A batch of paths must offer every portfolio, so only the whole sample may refuse one.
        strict = curve.costs is whole
        least = curve.risk(curve.least_risk)
        picks = {"minimum_risk": curve.least_risk}
        if ceiling is not None:
            if strict and not curve.reaches(ceiling):
                raise InfeasibleError(
                    f"No portfolio meets max_risk.{measure.name} = {ceiling:g}: within the other "
                    f"limits, the least risk is {least:.6g}. Raise it, or relax them."
                )
            picks["max_risk"] = curve.at(curve.position_at_risk(ceiling))
        if settings.risk_weight is not None:
            picks["risk_weight"] = curve.at(curve.position_at_weight(settings.risk_weight))
        if present is not None:
            picks["present"] = present
            if not strict or curve.reaches(curve.risk(present)):
                picks["same_risk"] = curve.at(curve.position_at_risk(curve.risk(present)))
            if not strict or curve.affords(curve.mean(present)):
                picks["same_cost"] = curve.at(curve.position_at_mean(curve.mean(present)))
        return _labelled(picks, system)

    picked = paths.portfolios(measure, allowed, choose, system.emissions)
    if not system.added_share:
        return picked
    model, limits = system.transition()
    allowed, choose = FeasibleSet(len(system.names), limits), functools.partial(_strategies, system)
    strategies = paths.under(model).portfolios(measure, allowed, choose, system.emissions)
    return picked._followed_by(strategies)


def _strategies(system: Integration, curve: Curve) -> pd.DataFrame:
    safest = _two_fuel_strategy(system, curve)
    picks = curve.least_cost, curve.least_risk if safest is None else safest
    return _labelled(dict(zip(STRATEGIES, picks, strict=True)), system)


def _two_fuel_strategy(system: Integration, curve: Curve) -> Floats | None:
    """The least-risk integration in closed form, where two fuels carry all the risk."""
    assert system.present is not None
    fuels = np.flatnonzero(~system.is_renewable & (system.present > 0))
    costs, measure = curve.costs, curve.measure
    pair = costs.covariance[np.ix_(fuels, fuels)]
    riskless_rest = not costs.covariance[system.is_renewable].any()
    if not (len(fuels) == 2 and riskless_rest and np.linalg.det(pair) > 1e-9 * pair.max() ** 2):
        return None
    if measure.name == "std":
        safest = two_fuel_least_variance(pair)
    else:
        safest = Curve(costs.only(fuels), measure, FeasibleSet(2, [])).least_risk[0]
    present, added = system.present[fuels], system.added_share
    weights = system.renewable_shares
    weights[fuels] = np.maximum(present - added * two_fuel_displacement(present, safest, added), 0)
    return weights


def _labelled(picks: dict[str, Floats], system: Integration) -> pd.DataFrame:
    index = pd.Index(list(picks), name="portfolio")
    return pd.DataFrame(np.array(list(picks.values())), index, system.names)


def _present_warnings(system: Integration, limits: list[Limit]) -> Iterator[str]:
    if system.present is None:
        return
    for limit in limits:
        value = limit.coefficients @ system.present
        low = limit.lower is not None and value < limit.lower - TOLERANCE
        if low or (limit.upper is not None and value > limit.upper + TOLERANCE):
            yield f"The present portfolio does not meet {limit.name}, which the frontier does."
