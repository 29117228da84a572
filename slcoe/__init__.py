"""A Monte Carlo risk engine for the cost of electricity.

The names below are the whole public interface. Each loads on first use, so importing slcoe
is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from slcoe.core.errors import InfeasibleError, InputError, SlcoeError, SolverError
from slcoe.core.version import __version__

if TYPE_CHECKING:
    from slcoe.analyses.adequacy.function import resource_adequacy
    from slcoe.analyses.equilibrium.function import market_equilibrium
    from slcoe.analyses.expansion.flexibility import flexibility
    from slcoe.analyses.expansion.function import expansion_plan
    from slcoe.analyses.frontier.efficient import efficient_frontier
    from slcoe.analyses.frontier.function import system_frontier
    from slcoe.analyses.joint.function import joint_risk
    from slcoe.analyses.lcoe.function import simulate_lcoe
    from slcoe.analyses.mix.function import optimal_mix
    from slcoe.analyses.plans.function import compare_plans
    from slcoe.analyses.robust.function import robust_plan
    from slcoe.finance.terms import Finance
    from slcoe.io.function import read_series
    from slcoe.prices.calibration import calibrate
    from slcoe.prices.price import Correlation, Price
    from slcoe.risk.measures import cvar_deviation
    from slcoe.study.results import Results
    from slcoe.study.runner import run
    from slcoe.study.study import Study
    from slcoe.system.technology import Technology
    from slcoe.weather.synthetic import synthetic_weather

_HOMES = {
    "Correlation": "prices.price",
    "Finance": "finance.terms",
    "Price": "prices.price",
    "Results": "study.results",
    "Study": "study.study",
    "Technology": "system.technology",
    "calibrate": "prices.calibration",
    "compare_plans": "analyses.plans.function",
    "cvar_deviation": "risk.measures",
    "efficient_frontier": "analyses.frontier.efficient",
    "expansion_plan": "analyses.expansion.function",
    "flexibility": "analyses.expansion.flexibility",
    "joint_risk": "analyses.joint.function",
    "market_equilibrium": "analyses.equilibrium.function",
    "optimal_mix": "analyses.mix.function",
    "read_series": "io.function",
    "resource_adequacy": "analyses.adequacy.function",
    "robust_plan": "analyses.robust.function",
    "run": "study.runner",
    "simulate_lcoe": "analyses.lcoe.function",
    "synthetic_weather": "weather.synthetic",
    "system_frontier": "analyses.frontier.function",
}

__all__ = [
    "Correlation",
    "Finance",
    "InfeasibleError",
    "InputError",
    "Price",
    "Results",
    "SlcoeError",
    "SolverError",
    "Study",
    "Technology",
    "__version__",
    "calibrate",
    "compare_plans",
    "cvar_deviation",
    "efficient_frontier",
    "expansion_plan",
    "flexibility",
    "joint_risk",
    "market_equilibrium",
    "optimal_mix",
    "read_series",
    "resource_adequacy",
    "robust_plan",
    "run",
    "simulate_lcoe",
    "synthetic_weather",
    "system_frontier",
]


def __getattr__(name: str) -> Any:
    if name == "robust":
        return importlib.import_module("slcoe.robust")
    if name not in _HOMES:
        raise AttributeError(f"module 'slcoe' has no attribute {name!r}")
    return getattr(importlib.import_module(f"slcoe.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
