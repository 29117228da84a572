"""Sample each technology's LCOE, summarise it, and say when the paths are too few."""

from collections.abc import Iterator

from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.analyses.lcoe.result import LcoeResult
from slcoe.analyses.lcoe.sampling import Drawn, draw
from slcoe.analyses.lcoe.settings import LcoeSettings, costed
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions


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
