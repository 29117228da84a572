"""What is wrong with `[plans.optimise]`, and which of its keys do nothing, given the study."""

from __future__ import annotations

from collections.abc import Iterator

from slcoe.analyses.keys import Unused
from slcoe.analyses.plans.optimise.choices import KEY, Choices
from slcoe.analyses.plans.optimise.settings import BY_TECHNOLOGY, YEARLY_LIMITS
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.errors import Problem, dotted, listed, unless_known
from slcoe.finance.terms import year_zero
from slcoe.system.assumptions import Assumptions
from slcoe.system.stores import MAX_STORES, alike, chosen_sizes


def key_problems(settings: PlansSettings, given: Assumptions) -> Iterator[Problem]:
    if not (own := settings.optimise):
        return
    for key in BY_TECHNOLOGY:
        for name in getattr(own, key):
            yield from unless_known((*KEY, key, name), name, given.technologies, "a technology")
    for name in own.may_retire if isinstance(own.may_retire, list) else ():
        yield from unless_known((*KEY, "may_retire"), name, given.technologies, "a technology")
    first, last = (year_zero(given.finance) + each for each in (1, settings.horizon_years))
    for key in ("build_years", "review_years") if given.finance.base_year else ():
        for year in (x for x in getattr(own, key) or () if not first <= x <= last):
            remedy = "Raise horizon_years" if year > last else "Lower start_year"
            fault = f"has {year}, which is outside the horizon, {first} to {last}."
            yield Problem((*KEY, key), f"{fault} {remedy}, or move it.")


def problems(choices: Choices, *, sizes_may_follow: bool = False) -> Iterator[Problem]:
    if not any(choices.open):
        yield Problem(KEY, f"has nothing to choose. {_more_choice(choices)}")
    system, standing = choices.vintages.system, choices.schedules[0]
    held = {each.name for each in (*choices, *standing)}
    for name in (x for x in system.stores if x in held and not sizes_may_follow):
        for size in chosen_sizes(system.assets[name]):
            other = f"leave the store out with {dotted((*KEY, 'max_new_mw', name))} = 0"
            fault = f"is missing. A plan chooses only a store's MW, so add it, or {other}."
            yield Problem(("technologies", name, size), fault)
    if len(groups := [own[0] for own in alike(system) if held & set(own)]) > MAX_STORES:
        yield Problem(
            KEY,
            f"could have over {MAX_STORES} unlike stores at once: {listed(groups)}. Leave some out "
            "with a max_new_mw of 0, or give them the same duration, efficiency and running cost.",
        )


def _more_choice(choices: Choices) -> str:
    if len(choices):
        key = dotted(choices.lead_key(soonest := min(choices, key=lambda each: each.lead)))
        year = choices.zero + soonest.lead
        return f"By {key}, nothing can serve before {year}. Add a later year to build_years."
    return "Give a technology a cost of building and room under its max_mw, or set may_retire."


def unused(choices: Choices, settings: PlansSettings, *, is_uncertain: bool) -> Unused:
    """Prices or the load are what `is_uncertain`."""
    own, zero, last = choices.settings, choices.zero, choices.zero + settings.horizon_years
    dates, seen = (
        {zero + x.year for x in choices.open},
        {zero + 1 + x.last_seen for x in choices.open},
    )
    if idle := sorted(set(own.build_years or ()) - dates):
        yield (*KEY, "build_years"), f"nothing can be built or retired for {listed(idle)}"
    if late := sorted(x for x in own.review_years if x > max(seen, default=0)):
        yield (*KEY, "review_years"), f"no order can wait until the end of {listed(late)}"
    if own.branches and not (own.review_years and is_uncertain):
        why = "no price or load is uncertain" if own.review_years else "there are no review_years"
        yield (*KEY, "branches"), why
    for key in BY_TECHNOLOGY:
        for name, most in getattr(own, key).items():
            if not (name in choices.owners("build") if most else choices.is_buildable(name)):
                yield (*KEY, key, name), "none of it can be built in any case"
    if own.may_retire is True and not choices.owners("retire"):
        yield (*KEY, "may_retire"), "nothing that could be retired stands in a build year"
    if isinstance(own.may_retire, list) and (
        rest := sorted({*own.may_retire} - choices.owners("retire"))
    ):
        yield (*KEY, "may_retire"), f"no {listed(rest)} can be retired in a build year"
    for key in YEARLY_LIMITS:
        years = sorted(limit) if isinstance(limit := getattr(own, key), dict) else []
        if years and int(years[0]) > last:
            yield (*KEY, key), f"it starts after the horizon ends in {last}"


def cautions(choices: Choices) -> Iterator[str]:
    system = choices.vintages.system
    if fed := [name for name, each in system.stores.items() if any(each.store.inflow_mw)]:
        yield f"The best plan leaves {listed(fed)} as it stands: its inflow does not follow its MW."
