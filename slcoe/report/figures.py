"""A report's figures as jobs, which helpers can begin while later analyses are still solving."""

from collections.abc import Hashable
from functools import partial

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Style
from slcoe.core.processes import Job
from slcoe.report.sections import figures_of, section_of, style_of


def figure_jobs(results: Data) -> dict[Hashable, Job]:
    """Each gives a figure's files by path. Its key holds all else of the run that can change it."""
    style, jobs = style_of(results), dict[Hashable, Job]()
    for name in (each for each in (*specs(), "sweep") if each in results):
        for place, _ in enumerate(figures_of([section_of(name, results[name], style)])):
            key = name, place, *style.colours.items()
            jobs[key] = partial(_files, name, results[name], style, place)
    return jobs


def _files(name: str, data: Data, style: Style, place: int) -> dict[str, bytes]:
    from slcoe.report.plotting import render

    figure = figures_of([section_of(name, data, style)])[place]
    return {f"figures/{figure.name}.{ending}": each for ending, each in render(figure).items()}
