"""How one analysis takes up the fleet that another chose."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from slcoe.analyses import specs
from slcoe.analyses.result import PlanResult, Result, jsonable
from slcoe.analyses.spec import Spec
from slcoe.core.errors import InputError, Problem, listed, nearest, suggest
from slcoe.system.chosen import ChosenFleet

_NOISE = 1e-6  # MW or MWh
_NOISE_SHARE = 1e-9  # of the largest size


def chosen_fleet(result_or_plan: object, plan: str | None = None) -> ChosenFleet:
    """The fleet in a result, or in one of its plans, such as `result["screening"]`.

    Of a result with several plans, it is the one named `plan`, or else the most thorough.
    """
    found = result_or_plan
    if isinstance(found, PlanResult):
        own = found._fleet["plan"]
        data = {"plans": [own], own: {"fleet": jsonable(found._fleet)}}
        return fleet_in(specs()[found._analysis], data, plan)
    if isinstance(found, Result):
        spec = specs().get(getattr(found, "analysis", ""))
        if spec and spec.fleet:
            return fleet_in(spec, found._described, plan)
    raise InputError(
        f"There is no chosen fleet in this {type(found).__name__}. Give the result of "
        "optimal_mix, joint_risk, market_equilibrium, expansion_plan or robust_plan."
    )


def fleet_name(result_or_plan: Any) -> str:
    """As a study's `fleet` would name it."""
    found = result_or_plan
    is_plan = isinstance(found, PlanResult)
    return f"{found._analysis}.{found._fleet['plan']}" if is_plan else str(found.analysis)


def fleet_in(spec: Spec, data: Mapping[str, Any], plan: str | None) -> ChosenFleet:
    """From this analysis's part of `results.json`."""
    assert spec.fleet, "fleet_problems reports this"
    plans = data.get("plans", [])
    if plan is None:
        return spec.fleet(data[plans[-1]] if plans else data)
    if plan not in plans:
        remedy = suggest(str(plan), plans) if plans else "It has one fleet: name no plan."
        raise InputError(f"There is no plan {plan!r} in this result of {spec.name}. {remedy}")
    return spec.fleet(data[plan])


def take_fleets(tables: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, ChosenFleet]]:
    """A caller's tables with a name for each result under "fleet", and the fleets by those names.

    Results of one analysis with different fleets are told apart, as "joint" and "joint (2)".
    """
    named, fleets = dict(tables), dict[str, ChosenFleet]()
    for title, table in tables.items():
        if isinstance(table, Mapping) and (result := table.get("fleet")) is not None:
            fleet, first = chosen_fleet(result), fleet_name(result)
            names = itertools.chain([first], (f"{first} ({n})" for n in itertools.count(2)))
            name = next(each for each in names if fleets.get(each, fleet) == fleet)
            named[title], fleets[name] = {**table, "fleet": name}, fleet
    return named, fleets


def sources_of(spec: Spec, settings: Any) -> dict[str, tuple[str, str | None]]:
    """By each `fleet` as it is written, the analysis that it names, and the plan if it does."""
    return {fleet: _source(fleet) for fleet in spec.fleets_named(settings).values()}


def _source(fleet: str) -> tuple[str, str | None]:
    name, dot, plan = fleet.partition(".")
    return name, plan if dot else None


def fleet_problems(analyses: Mapping[Spec, Any]) -> Iterator[Problem]:
    """Each `fleet` that no other of these analyses, with these settings, will choose."""
    for spec, settings in analyses.items():
        others = {each: own for each, own in analyses.items() if each.fleet and each is not spec}
        for key, fleet in spec.fleets_named(settings).items():
            if fault := _fault(spec, *_source(fleet), others):
                yield Problem(key, fault)


def without_noise(sizes: Mapping[str, float]) -> dict[str, float]:
    """With 0 for what a solver leaves of a size that it did not build."""
    least = max(_NOISE, _NOISE_SHARE * max(sizes.values(), default=0.0))
    return {name: float(size) if size > least else 0.0 for name, size in sizes.items()}


def _fault(spec: Spec, name: str, plan: str | None, others: Mapping[Spec, Any]) -> str | None:
    choosers = [each.name for each in specs().values() if each.fleet and each is not spec]
    if others:
        choices = f"Choose from {listed(repr(each.name) for each in others)}."
    else:
        choices = f"Add and name one of the tables {listed(f'[{each}]' for each in choosers)}."
    if name not in specs():
        return _unknown(name, others, choosers, choices)
    if (source := specs()[name]) is spec:
        return f"{name} cannot take its fleet from itself. {choices}"
    if not source.fleet:
        return f"{name} chooses no fleet in MW. {choices}"
    if source not in others:
        instead = f", or choose from {listed(repr(each.name) for each in others)}" if others else ""
        return f"{name} is not in the study. Add the table [{name}]{instead}."
    plans = source.plans(others[source])
    if plan is None or plan in plans:
        return None
    if not plans:
        return f'{name} has one fleet, and no plan {plan!r}. Write "{name}".'
    match = nearest(plan, plans)
    remedy = suggest(f"{name}.{match}" if match else "", [f"{name}.{each}" for each in plans])
    return f"{name} makes no plan {plan!r} in this study. {remedy}"


def _unknown(name: str, others: Mapping[Spec, Any], choosers: list[str], choices: str) -> str:
    """It may be a slip for an analysis, or a plan without its analysis."""
    meant = {plan: f"{each.name}.{plan}" for each in others for plan in each.plans(others[each])}
    meant |= {each: each for each in choosers}
    match = nearest(name, meant)
    remedy = f"Did you mean {meant[match]!r}?" if match else choices
    return f"{name!r} is not an analysis. {remedy}"
