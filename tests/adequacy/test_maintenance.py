"""Planned maintenance: how long it lasts, and how near its schedule is to the best."""

import itertools

import numpy as np
import pytest

from tests.adequacy.reference import assess, enumerated, plant, series

DAY = np.arange(8760) // 24
LOAD = series(100 + 25 * np.cos(DAY * 4 * np.pi / 365) + 10 * np.cos(DAY * 2 * np.pi / 365))


def in_service(first_day, hours):
    return (np.arange(8760) - 24 * (first_day - 1)) % 8760 >= hours


@pytest.mark.parametrize("days_later", [0, 91])
def test_the_schedule_is_run_as_it_is_reported_and_the_simulation_agrees(days_later):
    load = series(np.roll(LOAD, -24 * days_later))
    fleet = {
        "a": plant(3, 40, 0.08) | {"maintenance_weeks": 12.5},
        "b": plant(1.5, 20, 0.1) | {"maintenance_weeks": 0.79},
    }
    found = assess(load, fleet, simulated_years=3000)
    rows = found.maintenance
    assert rows["hours"].to_list() == [2100] * 3 + [133] * 2
    units = [
        (row.unit_mw * in_service(row.first_day, row.hours), fleet[name]["forced_outage_rate"])
        for (name, _), row in rows.iterrows()
    ]
    assert [found.lole_hours, found.eue_mwh] == pytest.approx(enumerated(load, units), rel=1e-9)
    assert (rows["first_day"] + rows["hours"] / 24 > 366).any() == bool(days_later)
    assert found.eue_mwh == pytest.approx(assess(LOAD, fleet, simulated_years=0).eue_mwh, rel=1e-6)
    simulation = found.to_dict()["simulation"]
    error = simulation["standard_error"]["eue_mwh"]
    assert simulation["eue_mwh"] == pytest.approx(found.eue_mwh, abs=3 * error)


def test_no_schedule_by_fortnights_is_better():
    fleet = {"a": plant(1, 60, 0.05), "b": plant(1, 45, 0.1), "c": plant(1, 40, 0.1)}
    weeks = {"a": 10, "b": 6}
    fleet |= {name: fleet[name] | {"maintenance_weeks": weeks[name]} for name in weeks}
    found, daily = assess(LOAD, fleet, simulated_years=0), LOAD.to_numpy()[::24]

    def unserved(first, second):
        a, b = in_service(first, 1680)[::24], in_service(second, 1008)[::24]
        return enumerated(daily, [(60 * a, 0.05), (45 * b, 0.1), (40, 0.1)])[1]

    best = min(itertools.starmap(unserved, itertools.product(range(1, 296, 14), range(1, 324, 14))))
    assert found.eue_mwh <= best * 1.001


@pytest.mark.parametrize("size", [{"unit_mw": 20}, {}])
def test_a_fleet_that_never_fails_keeps_its_maintenance_from_the_peaks(size):
    found = assess(LOAD, {"a": {"existing_mw": 140, "maintenance_weeks": 4} | size})
    assert found.lole_hours == 0
    assert found.firm_mw_needed == pytest.approx(-5, abs=0.01)
    assert found.maintenance["unit_mw"].sum() == pytest.approx(140)
