"""The sites at which renewables can be built: each column that a technology's glob matches."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from slcoe.core.errors import Problem, listed, suggest
from slcoe.io.names import glob_matches
from slcoe.system.assets import at_site
from slcoe.system.technology import Technology


def renewables(technologies: Mapping[str, Technology]) -> dict[str, Technology]:
    return {name: each for name, each in technologies.items() if each.kind == "renewable"}


def matching(pattern: str | None, columns: Sequence[str]) -> list[str]:
    """The columns that a glob names. A column's exact name wins, even if it holds brackets."""
    if pattern is None or pattern in columns:
        return [] if pattern is None else [pattern]
    return [name for name in columns if glob_matches(name, pattern)]


def site_names(
    technologies: Mapping[str, Technology], columns: Sequence[str]
) -> dict[str, tuple[str, str | None]]:
    """By the name of each site, its technology and its column.

    A site has its column's name, or TECHNOLOGY/COLUMN if several technologies share that column.
    """
    patterns = {name: each.profiles for name, each in renewables(technologies).items()}
    pairs = [(name, site) for name, each in patterns.items() for site in matching(each, columns)]
    users = Counter(site for _, site in pairs)
    return {site if users[site] == 1 else f"{name}/{site}": (name, site) for name, site in pairs}


def site_problems(
    technologies: Mapping[str, Technology], columns: Sequence[str], offered: Sequence[str] = ()
) -> Iterator[Problem]:
    """Globs that match nothing, and capacities for sites that do not exist.

    `offered` has the `columns`, and those that are no sites because a share follows them.
    """
    for name, technology in renewables(technologies).items():
        key = ("technologies", name)
        sites = matching(technology.profiles, columns)
        if technology.profiles is not None and not sites:
            fault = f"matches no column of the weather. {suggest(technology.profiles, columns)}"
            if followed := matching(technology.profiles, offered):
                fault = (
                    f"matches only {listed(map(repr, followed))}, which an hourly share follows. "
                    "To make such a column a site too, name it in full."
                )
            yield Problem((*key, "profiles"), fault)
            continue
        for site in (set(sites) & set(technologies)) - set(renewables(technologies)):
            yield Problem(("technologies", site), "has the name of a site. Rename it.")
        for field in ("max_mw", "existing_mw"):
            by_site = getattr(technology, field)
            for site in by_site if isinstance(by_site, dict) and sites else ():
                if site not in sites:
                    yield Problem((*key, field, site), f"is not a site. {suggest(site, sites)}")
        for site in sites:
            cap = at_site(technology.max_mw, site, np.inf)
            standing = at_site(technology.existing_mw, site, 0)
            if isinstance(technology.max_mw, dict) and site not in technology.max_mw:
                yield Problem((*key, "max_mw", site), "is missing. A table must cap every site.")
            elif standing > cap:
                fault = f"is {standing:g} at {site}, above max_mw, which includes it. Raise max_mw."
                yield Problem((*key, "existing_mw"), fault)
