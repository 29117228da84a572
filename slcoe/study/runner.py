"""Run a study's analyses, once for the study as written and once for each case of its sweep."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from slcoe.analyses import specs
from slcoe.analyses.fleets import fleet_in, sources_of
from slcoe.analyses.result import Result, jsonable
from slcoe.analyses.spec import Spec
from slcoe.core.digests import package_digest
from slcoe.core.errors import SlcoeError, describe_case, reworded
from slcoe.core.parallel import as_done, using
from slcoe.study.checkpoints import Checkpoints, Finished
from slcoe.study.inputs import Inputs
from slcoe.study.results import Case, Results, is_swept
from slcoe.study.study import Source, Study
from slcoe.system.chosen import ChosenFleet

Outcomes = dict[str, Result | str]
"""By an analysis's key: its result, or why there is none."""


@dataclass(frozen=True)
class _Job:
    """Analyses of one case. Case 0 is the study as written.

    One that draws on others is sent only their `fleets`, and not the whole results.
    """

    case: int
    keys: Mapping[str, str]
    fleets: Mapping[str, ChosenFleet] = field(default_factory=dict)


def run(study: Source | Study, *, threads: int | None = None, scheduler: Any = None) -> Results:
    """Run every analysis of a study, and every case of its sweep. Nothing is written.

    Parameters
    ----------
    study
        The path of a TOML file, a dictionary of the same shape, or a `Study`.
    threads
        How many to use. If None, one for every core.
    scheduler
        The address of a dask scheduler, or a `Client`, whose workers then take the larger jobs.

    Returns
    -------
    Results
        The result of each analysis, by its name. Its `save` writes the report.

    Raises
    ------
    InputError
        With every mistake in the study, before any work is done.
    InfeasibleError
        If no answer meets the study's limits. A case of a sweep keeps its error instead.
    SolverError
        If no solver reaches an answer that passes its checks.

    Notes
    -----
    An analysis runs after any that it draws on, and cases of a sweep that give it the same inputs
    share its result. The numbers depend on neither `threads` nor `scheduler`.

    Examples
    --------
    Wind costs 87,600 / (8760 × 0.25) = 40 a MWh.

    >>> import slcoe
    >>> wind = {"kind": "renewable", "annual_cost_per_kw": 87.6, "capacity_factor": 0.25}
    >>> study = {"technologies": {"wind": wind}, "lcoe": {"paths": 1024}}
    >>> if lcoe := slcoe.run(study).lcoe:  # None if the study has no such table
    ...     lcoe.expected.round(2).to_dict()
    {'wind': 40.0}
    """
    with using(threads):
        return run_cases(study if isinstance(study, Study) else Study(study), scheduler)


def run_cases(
    study: Study,
    scheduler: Any,
    checkpoints: Checkpoints | None = None,
    so_far: Callable[[dict[str, Any]], None] | None = None,
) -> Results:
    """With `checkpoints`, a sweep's results are kept there, and hold only what the output needs.

    `so_far` is shown the results of the study as written, as far as they go, after each analysis.
    """
    from slcoe.core.cluster import connected

    cases = [study._inputs, *(inputs for _, inputs in study._cases)]
    keys = [{spec.name: _key(spec, each) for spec in each.study.analyses} for each in cases]
    checkpoints, done = checkpoints if study._cases else None, Outcomes()
    if checkpoints:
        # Only the study as written has all its tables, so its files have names of their own.
        files = {key: key for each in keys for key in each.values()} | {
            key: f"whole-{key}" for key in keys[0].values()
        }
        done = {key: kept for key, file in files.items() if (kept := checkpoints.read(file))}
    jobs, work = list(_jobs(keys, done)), partial(_work, cases, checkpoints is not None)

    def keep(outcomes: Outcomes) -> None:
        done.update(outcomes)
        for key, outcome in outcomes.items():
            if checkpoints and isinstance(outcome, Finished | str):
                checkpoints.write(files[key], outcome)

    connection = nullcontext() if scheduler is None else connected(scheduler)
    with connection as cluster, using(cluster=cluster):
        shown = {"inputs": jsonable(cases[0].to_dict())} if so_far else {}

        def show(name: str, result: Result) -> None:
            if so_far:
                shown[name] = result._described
                so_far(shown)

        for ready in _rounds([job for job in jobs if not job.case], cases, keys, done, keep):
            for job in ready:
                keep(work(job, show))
        for ready in _rounds([job for job in jobs if job.case], cases, keys, done, keep):
            for _, outcomes in as_done(work, ready, label="Sweeping"):
                keep(outcomes)
    results = _results(cases[0], {name: done[key] for name, key in keys[0].items()})
    sweep, warnings = [], list(results.warnings)
    for (values, inputs), own in zip(study._cases, keys[1:], strict=True):
        found = {name: done[key] for name, key in own.items()}
        if errors := [each for each in found.values() if isinstance(each, str)]:
            sweep.append(Case(values, None, errors[0]))
            new = [f"there is no result. {errors[0]}"]
        else:
            sweep.append(Case(values, case := _results(inputs, found), None))
            new = [warning for warning in case.warnings if warning not in results.warnings]
        warnings += [reworded(each, f"With {describe_case(values)}: {each}") for each in new]
    return replace(results, sweep=tuple(sweep), warnings=tuple(warnings))


def _key(spec: Spec, inputs: Inputs) -> str:
    """The same for any two cases in which this analysis would give the same result."""
    study = inputs.study
    tables = {"seed", "finance", "technologies", spec.name, spec.builds_on or spec.name}
    tables |= {"weather"} if spec.needs_weather else set()
    tables |= {"prices", "correlations"} if spec.needs_prices else set()
    # Keys left unset count too, since some warnings depend on them.
    keys = [study.model_dump_json(include=tables, exclude_unset=each) for each in (False, True)]
    # A column that only another analysis needs can still shorten the weather.
    columns = spec.needs_weather and [study.load_columns, study.inflows, repr(study.conditions)]
    left_out = inputs.notes.not_modelled[spec.name]
    parts = [package_digest(), spec.name, keys, inputs.digests(tables), columns, left_out]
    sources = sources_of(spec, study.analyses[spec]).values()
    parts += [_key(specs()[name], inputs) for name, _ in sources]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _jobs(keys: Sequence[Mapping[str, str]], done: Outcomes) -> Iterator[_Job]:
    """Each analysis is done by the first case that needs it. One stays with what it builds on."""
    taken = set(done)
    for case, own in enumerate(keys):
        wanted = {name: key for name, key in own.items() if key not in taken}
        taken |= set(wanted.values())
        groups: dict[str, dict[str, str]] = {}
        for name, key in wanted.items():
            groups.setdefault(specs()[name].builds_on or name, {})[name] = key
        yield from (_Job(case, each) for each in groups.values())


def _rounds(
    jobs: Sequence[_Job],
    cases: Sequence[Inputs],
    keys: Sequence[Mapping[str, str]],
    done: Outcomes,
    keep: Callable[[Outcomes], None],
) -> Iterator[list[_Job]]:
    """The jobs that can start, each with the fleets that it draws on.

    A round must be `done` before the next is asked for. A job of which a source failed is in
    none: that error is kept as its own.
    """
    while jobs:
        ready, waiting = [], []
        for job in jobs:
            sources, own = _sources(job, cases[job.case]), keys[job.case]
            if any(own[name] not in done for name, _ in sources.values()):
                waiting.append(job)
                continue
            fleets = {}
            for fleet, (name, plan) in sources.items():
                if isinstance(outcome := done[own[name]], str):
                    keep(dict.fromkeys(job.keys.values(), outcome))
                    break
                fleets[fleet] = fleet_in(specs()[name], outcome._described, plan)
            else:
                ready.append(replace(job, fleets=fleets))
        yield ready
        jobs = waiting


def _sources(job: _Job, inputs: Inputs) -> dict[str, tuple[str, str | None]]:
    analyses = inputs.study.analyses.items()
    sources = (sources_of(spec, own) for spec, own in analyses if spec.name in job.keys)
    return {fleet: source for each in sources for fleet, source in each.items()}


def _work(
    cases: Sequence[Inputs],
    as_data: bool,
    job: _Job,
    show: Callable[[str, Result], None] | None = None,
) -> Outcomes:
    found: dict[str, Result] = {}
    outcomes, inputs = Outcomes(), cases[job.case]
    needed = {*job.keys, *(specs()[name].builds_on for name in job.keys)}
    try:
        for spec, settings in inputs.study.analyses.items():
            if spec.name in needed:
                earlier = found.get(spec.builds_on or "")
                given = replace(inputs.assumptions, fleets=job.fleets)
                left_out = inputs.notes.not_modelled[spec.name]
                found[spec.name] = spec.answer(settings, given, earlier, not_modelled=left_out)
                if show:
                    show(spec.name, found[spec.name])
    except SlcoeError as error:
        if not job.case:
            raise
        outcomes = dict.fromkeys(job.keys.values(), str(error))
    for name in job.keys.keys() & found.keys():
        outcomes[job.keys[name]] = result = found[name]
        if as_data:
            every = result.tables()
            tables = {title: every[title] for title in every if not job.case or is_swept(title)}
            outcomes[job.keys[name]] = Finished.of(result, tables)
    return outcomes


def _results(inputs: Inputs, found: Mapping[str, Any]) -> Results:
    later = (line for each in found.values() for line in each.warnings)
    warnings = [*inputs.early_warnings(), *later]
    named = {each.name: found[each.name] for each in fields(Results) if each.name in found}
    return Results(inputs.to_dict(), tuple(dict.fromkeys(warnings)), **named, _others=found)
