"""The first screen of a study of LCOE."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.key_figures import estimated, sampled_figure
from slcoe.analyses.lcoe.figures import is_store, label
from slcoe.analyses.wording import tail
from slcoe.core.units import PER_MWH, SHARE


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    """Stores make no energy, so they are ranked only if there is nothing else."""
    every = data["technologies"]
    plants = {name: each for name, each in every.items() if not is_store(each)} or every
    first, *others = sorted(plants, key=lambda name: plants[name]["expected"])[:2]
    for name in (first, *others):
        yield estimated(f"Expected LCOE of {name}", plants[name]["expected"], PER_MWH, style)
    for name in others:
        chance = plants[first]["probability_cheaper"][name]
        error = plants[first]["standard_error"]["probability_cheaper"][name]
        varies = plants[first]["exact_std"] or plants[name]["exact_std"]
        words = f"Chance that {first} is the cheaper"
        basis = "in the paths drawn" if varies else "exact"
        yield estimated(words, chance, SHARE, style, paths=error, if_no_error=basis)
    name = max((first, *every), key=lambda name: every[name]["cvard"])
    widest, shown = every[name], label(name, every[name])
    yield sampled_figure(
        f"LCOE of {shown} in its worst {tail(data)}", widest, "cvar", PER_MWH, style
    )
    if not others:
        yield sampled_figure("Its risk (CVaRD)", widest, "cvard", PER_MWH, style)
