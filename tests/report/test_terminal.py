"""What the commands print: the key figures, a check that fits a screen, and progress."""

import html
import re
import time

import pandas as pd
import pytest

from slcoe.core.errors import Remark, reworded
from slcoe.report import progress


def test_a_run_prints_the_key_figures_of_its_report(slcoe_command, tmp_path):
    slcoe_command("init", "lcoe")
    command = "run", "study.toml", "--set", "lcoe.paths=1024"
    brief, whole = slcoe_command(*command)[1], slcoe_command(*command, "--verbose")[1]
    header = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("</header>")[0]
    cards = re.findall(r'(?s)<dt>[^<]*</dt>\s*<dd class="amount">.*?</div>', header)
    assert len(cards) == 4
    for card in cards:
        words = " ".join(html.unescape(re.sub("<[^>]*>", " ", card)).split())
        assert words in " ".join(brief.split()) and words in " ".join(whole.split())
    assert len(brief.splitlines()) < 15 < len(whole.splitlines())


@pytest.mark.parametrize("name_length", [5, 300])
def test_check_fits_forty_rows_and_counts_what_it_leaves_out(slcoe_command, write, name_length):
    study, hours = (
        '[weather]\nload = "s0"\n[adequacy]\n',
        pd.date_range("2021", periods=8760, freq="h", tz="UTC"),
    )
    for at in range(14):
        write(pd.Series(0.5, hours.rename("time"), name="x").to_csv(), f"{at}.csv")
        study += f'[[weather.series]]\nfile = "{at}.csv"\ncolumn = "x"\nname = "s{at}"\n'
        study += f"[technologies.{'p' * name_length}{at}]\nexisting_mw = 1\nlife_years = 9\n"
        study += f'kind = "renewable"\nprofiles = "s{at}"\n' * (at > 0)
    path = write(study, "study.toml")
    code, out, errors = slcoe_command("check", path)
    assert code == 0 and "is valid" in out.splitlines()[-1], errors
    assert sum(-(-len(line) // 80) for line in (out + errors).splitlines()) <= 40
    _, all_out, all_errors = slcoe_command("check", path, "--verbose")
    assert all(f"{at}.csv" in all_out for at in range(14))
    hidden = re.search(r"(\d+) more warning", out)
    assert errors.count("Warning") + int(hidden[1] if hidden else 0) == all_errors.count("Warning")
    assert "--verbose shows" in out and len(all_out.splitlines()) > 40


def test_a_remark_stays_one_when_it_is_reworded():
    assert isinstance(reworded(Remark("a"), "file: a"), Remark)
    assert not isinstance(reworded("a", "file: a"), Remark)


def test_progress_gives_the_time_left_at_the_pace_so_far():
    now = [0.0]
    jobs = progress.Jobs(lambda: now[0])

    def at(seconds, *report):
        now[0] = seconds
        if report:
            jobs(*report)
        return jobs.line()

    assert at(0, "Cases", 0, 10) == at(0.2) == ""
    assert at(30) == "Cases: 30 s so far"
    assert at(60, "Cases", 2, 10) == "Cases: 20%, about 4 min left"
    assert at(250, "Search", 0, None) == "Cases: 20%, about 50 s left"
    assert at(253, "Search", 4, None).endswith("; Search: round 4, 3 s so far")
    assert at(400, "Search", 5, 5) == "Cases: 20%, slower than it began, 7 min so far"
    assert at(500, "Cases", 10, 10) == ""


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_goes_to_standard_error(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_LOG_EVERY", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rich.console.Console.is_terminal", is_terminal)
    out = errors = ""
    with progress.shown() as report:
        report("[b]Paths", 1, 2)
        for _ in range(3000):
            out, errors = (a + b for a, b in zip((out, errors), capsys.readouterr(), strict=True))
            if "50%" in errors:
                break
            time.sleep(0.01)
    assert out == "" and "[b]Paths" in errors and "50%" in errors
    assert ("━" in errors) == is_terminal
