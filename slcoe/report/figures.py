"""A report's figures as jobs, which helpers can begin while later analyses are still solving."""

from collections.abc import Hashable
from functools import partial

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Figure, Style
from slcoe.analyses.summary import leading
from slcoe.core.processes import Job
from slcoe.report.sections import part_of, style_of


def figure_jobs(results: Data) -> dict[Hashable, Job]:
    """Each gives a figure's files by path. Its key holds all else of the run that can change it."""
    style, jobs = style_of(results), dict[Hashable, Job]()
    lead = leading({*results, *results["inputs"]})  # which may not have run yet
    for name in (each for each in (*specs(), "sweep") if each in results):
        own = name, results[name], style, name == lead
        for place, _ in enumerate(_figures(*own)):
            jobs[name, place, *style.colours.items()] = partial(_files, *own, place)
    return jobs


def _figures(name: str, data: Data, style: Style, is_lead: bool) -> list[Figure]:
    part = part_of(name, data, style)
    return [*part.every(Figure), *([part.chart] if is_lead and part.chart else [])]


def _files(name: str, data: Data, style: Style, is_lead: bool, place: int) -> dict[str, bytes]:
    from slcoe.analyses.rendering import render

    figure = _figures(name, data, style, is_lead)[place]
    return {f"figures/{figure.name}.{ending}": each for ending, each in render(figure).items()}
