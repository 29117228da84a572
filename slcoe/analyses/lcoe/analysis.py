"""Sample each technology's LCOE, summarise it, and say when the paths are too few."""

from collections.abc import Iterator, Mapping, Sequence

from slcoe.analyses.call import assume, call
from slcoe.analyses.lcoe import SPEC
from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.analyses.lcoe.result import LcoeResult
from slcoe.analyses.lcoe.sampling import Drawn, draw
from slcoe.analyses.lcoe.settings import LcoeSettings, costed
from slcoe.finance.terms import Finance
from slcoe.prices.price import Correlation, Price
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions
from slcoe.system.technology import Technology


def simulate_lcoe(
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price] | None = None,
    *,
    finance: Finance | None = None,
    correlations: Sequence[Correlation] = (),
    seed: int = 0,
    **settings: object,
) -> LcoeResult:
    """The distribution of each technology's levelised cost of electricity.

    A store with `cycles_per_year` has a cost too, for each MWh that it discharges.

    `technologies` and `prices` map names to tables; a DataFrame with a row for each name
    serves too. `settings` are the keys of `[lcoe]`, such as `paths` and `sampler`.
    """
    given = assume(technologies, prices, finance=finance, correlations=correlations, seed=seed)
    return call(SPEC, given, settings)


def analyse(given: Assumptions, chosen: LcoeSettings) -> LcoeResult:
    model = LcoeModel(costed(given), given.prices, given.finance, given.correlations)
    sampler = Sampler(chosen.sampler, given.seed)
    model.outlook.refuse_overflow()
    drawn = draw(model, sampler, chosen)
    warnings = list(chosen.thin_tail(drawn.paths) if model.covariance.any() else ())
    for name, weights in zip(model.technologies, model.weights, strict=True):
        warnings += model.outlook.heavy_tail(f"{name}'s LCOE", weights, drawn.paths)
    warnings += _target_warnings(drawn, chosen)
    return LcoeResult(model, sampler, chosen.confidence, drawn, warnings=tuple(warnings))


def _target_warnings(drawn: Drawn, settings: LcoeSettings) -> Iterator[str]:
    if settings.target_error and drawn.worst_error > settings.target_error:
        yield (
            f"lcoe.target_error of {settings.target_error:g} was not met: at the limit of "
            f"{drawn.paths:,} paths the error is {drawn.worst_error:.2g}. Raise lcoe.max_paths or "
            "the target."
        )
