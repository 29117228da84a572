"""The command line. Heavy libraries load inside the commands, so that `--help` is quick."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from slcoe import examples
from slcoe.core.errors import InputError, SlcoeError
from slcoe.core.parallel import using
from slcoe.core.processes import Helpers, start_lean
from slcoe.core.version import __version__
from slcoe.report import PAINTER, progress, terminal

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file in TOML.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
OutFile = Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the study; may be repeated."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Every core is used by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to spread the work over.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show all the detail.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The zone of stamps that carry none.")
]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, or a file within a zip.")]
DateOrder = Annotated[
    str | None, typer.Option(help="dmy, mdy or ymd, if the dates do not show it.")
]
TimeColumn = Annotated[str | None, typer.Option(help="The column of dates.")]
Decimal = Annotated[str | None, typer.Option(help="'.' or ',', if the numbers do not show it.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"slcoe {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A Monte Carlo risk engine for the cost of electricity. Start with `slcoe demo`."""


@app.command()
def demo(out: Out = Path("slcoe-demo"), threads: Threads = None, verbose: Verbose = False) -> None:
    """Run the main job on a bundled study, with synthetic weather."""
    run(examples.path("demo"), out, threads=threads, verbose=verbose)


@app.command()
def init(
    example: Annotated[str, typer.Argument(help=f"One of {', '.join(examples.NAMES)}.")] = "demo",
    out: OutFile = Path("study.toml"),
) -> None:
    """Write a commented study to edit."""
    content, remedy = examples.path(example).read_bytes(), "Name another file with --out."
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise InputError(f"{out} exists, and is left as it is. {remedy}") from None
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}. {remedy}") from None
    terminal.say(f"Wrote {out}. Edit it, and then: slcoe run {out}")


@app.command()
def run(
    study: StudyPath,
    out: Out = Path("out"),
    settings: Set = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    verbose: Verbose = False,
) -> None:
    """Run a study, and write report.html, results.json, results.xlsx, tables/ and figures/."""
    with using(threads), Helpers(PAINTER) as helpers:
        helpers.start()  # it loads matplotlib while this process loads the rest
        from slcoe.report.figures import figure_jobs
        from slcoe.report.sections import sections, summary_of
        from slcoe.study import runner, saving
        from slcoe.study.checkpoints import Checkpoints

        with _at_work():
            loaded, checkpoints = _load(study, settings), Checkpoints(out)
            saving.check_writable(out)
            results = runner.run_cases(
                loaded, scheduler, checkpoints, lambda found: helpers.offer(figure_jobs(found))
            )
            report = results._save(out, helpers)
    if done := checkpoints.resumed:
        terminal.say(f"Resumed: {done:,} of the sweep's results were already done.", stderr=True)
    checkpoints.clear()
    parts = sections(found := results.to_dict())
    summary = summary_of(found, parts)
    terminal.say(results.inputs["name"], "bold underline")
    terminal.say(summary.lead.title, "bold")
    terminal.lead_with(summary.lead)
    if verbose:
        terminal.summarise(parts)
    else:
        terminal.briefly(each for each in parts if each is not summary.lead)
    terminal.warn([*summary.doubts, *summary.remarks])
    terminal.say(f"Report: {report}")


@app.command()
def check(study: StudyPath, settings: Set = None, verbose: Verbose = False) -> None:
    """Check a study without running it, and show how each of its files was read."""
    from slcoe.cli import checking

    checking.check(_load(study, settings), study, is_verbose=verbose)


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(help="A table of values over time.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Every column of numbers by default.")
    ] = None,
    timezone: Timezone = None,
    as_json: Json = False,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    time_column: TimeColumn = None,
    stamps: Annotated[
        str | None, typer.Option(help="Whether stamps mark the 'start' or 'end' of an interval.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year of a file with no stamps.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep only these rows.")
    ] = None,
) -> None:
    """Show how one file is read: what was detected, and the span, step, gaps and range."""
    from slcoe.io.inspection import inspect_file
    from slcoe.report.inputs import file_listings

    if bad := [each for each in where or () if "=" not in each]:
        raise InputError(f"--where {bad[0]}: write COLUMN=VALUE.")
    reading: dict[str, Any] = {
        "timezone": timezone,
        "sheet": sheet,
        "date_order": date_order,
        "decimal": decimal,
    }
    reading |= {"encoding": encoding, "time_column": time_column, "stamps": stamps, "year": year}
    found = inspect_file(
        file, column, **reading, where=dict(each.split("=", 1) for each in where or ())
    )
    if as_json:
        print(json.dumps(found, indent=1, allow_nan=False))
    else:
        for listing in file_listings(found):
            terminal.show(listing)
    terminal.warn(found["warnings"])


@app.command()
def calibrate(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of dates and prices.")
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Fit only these columns; may be repeated."),
    ] = None,
    model: Annotated[str, typer.Option(help="best, gbm or mean_reversion.")] = "best",
    first_year: Annotated[int | None, typer.Option(help="Ignore earlier prices.")] = None,
    last_year: Annotated[int | None, typer.Option(help="Ignore later prices.")] = None,
    yearly_values: Annotated[
        str, typer.Option(help="Whether a yearly history holds 'averages' or 'snapshots'.")
    ] = "averages",
    timezone: Timezone = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    time_column: TimeColumn = None,
) -> None:
    """Fit price processes to histories, and print the [prices] tables for a study."""
    from slcoe.io.histories import read_histories
    from slcoe.prices import calibration

    reading: dict[str, Any] = {"timezone": timezone, "sheet": sheet, "date_order": date_order}
    read = read_histories(files, column or [], **reading, decimal=decimal, time_column=time_column)
    years: dict[str, Any] = {"first_year": first_year, "last_year": last_year}
    fitted = calibration.calibrate(read.series, model=model, yearly_values=yearly_values, **years)
    terminal.say(fitted.to_toml(read.units).rstrip())
    terminal.warn([*read.warnings, *fitted.warnings])


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Saved results.")]) -> None:
    """Draw the report and the figures again from saved results, with no recomputing."""
    from slcoe.report.output import report_files
    from slcoe.study.saved import from_saved
    from slcoe.study.saving import replace_files

    with Helpers(PAINTER) as helpers:
        files = from_saved(folder, lambda results: report_files(results, helpers))
    replace_files(folder := folder if folder.is_dir() else folder.parent, files, keep=True)
    terminal.say(f"Report: {folder / 'report.html'}")


@app.command()
def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="Saved results.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Other saved results.")],
    as_json: Json = False,
) -> None:
    """Show what changed between two runs, and whether it exceeds sampling error."""
    from slcoe.report import comparison
    from slcoe.study.saved import from_saved

    found = comparison.changes(*(from_saved(each, comparison.Run.of) for each in (first, second)))
    if as_json:
        print(json.dumps(found, indent=1))
    else:
        terminal.summarise(comparison.sections(found), most_rows=None)


@app.command("import")
def import_(
    network: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A netCDF file, or a folder of CSV files.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the study.")] = Path(),
) -> None:
    """Turn a PyPSA network into study.toml and its weather, and list what is left out."""
    from slcoe.exchange.importing import STUDY_FILE, import_network

    terminal.say("\n".join(import_network(network, out).lines()))
    terminal.say(f"\nWrote {out / STUDY_FILE} and its weather. Next: slcoe run {out / STUDY_FILE}")


@app.command()
def export(
    study: StudyPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the network.")] = Path(
        "network"
    ),
    fleet: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Such as joint, expansion.screening, plans.NAME or existing. It is needed if "
            "several analyses have one.",
        ),
    ] = None,
    year: Annotated[int | None, typer.Option(help="Which year's fleet, of a plan.")] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The study's saved results, in place of a new run."),
    ] = None,
    settings: Set = None,
    threads: Threads = None,
) -> None:
    """Write a study's fleet as a PyPSA CSV folder, and say what its dispatch should cost."""
    from slcoe.exchange.exporting import export_fleet

    with using(threads), _at_work():
        found = export_fleet(_load(study, settings), out, fleet=fleet, year=year, results=results)
    terminal.say("\n".join(found.lines()))
    terminal.say(f"\nWrote the fleet of {found.fleet} to {out}.")


@app.command()
def verify(as_json: Json = False) -> None:
    """Recompute the papers' published figures, and show each beside its source."""
    from slcoe.cli.verification import checks
    from slcoe.report.verification import sections

    with _at_work():
        found = [check.to_dict() for check in checks()]
    if as_json:
        print(json.dumps(found, indent=1))
    else:
        terminal.summarise(sections(found), most_rows=None)
    raise typer.Exit(not all(check["ok"] for check in found))


@app.command()
def schema() -> None:
    """Print the JSON Schema of the study file, for editors."""
    from slcoe.study.reference import json_schema

    print(json.dumps(json_schema(), indent=1))


@contextmanager
def _at_work() -> Iterator[None]:
    from slcoe.core.compiling import announcing

    words = "Compiling the kernels that this study needs; later runs skip this."
    with (
        progress.shown() as jobs,
        using(progress=jobs),
        announcing(lambda: terminal.say(words, "dim", stderr=True)),
    ):
        yield


def _load(study: Path, settings: list[str] | None) -> Any:
    from slcoe.study.document import parse_setting
    from slcoe.study.study import Study

    return Study(study, dict(map(parse_setting, settings or ())))


def main() -> None:
    """Run a command, and turn slcoe's own errors into a message and an exit code."""
    start_lean()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console has no "±"
    try:
        app(prog_name="slcoe")
    except SlcoeError as error:
        terminal.say(f"Error: {error}", "red", stderr=True)
        sys.exit(error.exit_code)
    except PermissionError as error:
        remedy = "Change its permissions, or name another."
        terminal.say(f"Error: {error.filename}: {error.strerror}. {remedy}", "red", stderr=True)
        sys.exit(InputError.exit_code)
    except MemoryError:
        terminal.say("Error: out of memory. Use fewer paths, years or cases.", "red", stderr=True)
        sys.exit(InputError.exit_code)
