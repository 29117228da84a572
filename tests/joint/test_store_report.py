"""What the report of `joint` says of stores and outages."""

import re

import pytest

import slcoe
from tests.studies import example

BATTERY = {"kind": "storage", "duration_hours": 4, "round_trip_efficiency": 0.85}
STUDY = {
    "weather.synthetic_years": 2,
    "technologies.gas": {
        "annual_cost_per_kw": 80,
        "fuel": "gas",
        "efficiency": 0.5,
        "unit_mw": 5000,
        "forced_outage_rate": 0.05,
        "max_mw": 90_000,
    },
    "technologies.battery": BATTERY | {"annual_cost_per_kw": 30},
    "technologies.unbuilt": BATTERY | {"annual_cost_per_kw": 900, "duration_hours": 8},
    "joint": {
        "dispatch": "merit_order",
        "paths": 256,
        "horizon_years": 5,
        "points": 0,
        "value_of_lost_load": 10_000,
        "capacity_mw": {"gas": 90_000, "pv_southeast": 36_000, "battery": 3000},
    },
}


def test_a_store_that_is_built_has_its_row_its_earnings_and_the_hardest_week(tmp_path):
    results = slcoe.run(example("joint", STUDY))
    page = results.save(tmp_path).read_text(encoding="utf-8")
    table = re.search(r"(?s)The stores, in (\w+) EUR.*?<tbody>(.*?)</tbody>", page)
    name, out, drawn, held, _, fixed, earns, *rest = re.findall(r">([^<>]+)</td>", table[2])
    assert (name, out, drawn, held, len(rest)) == ("battery", "3,000", "3,000", "12,000", 2)
    scale = {"million": 1e6, "billion": 1e9}[table[1]]
    assert float(fixed) * scale == 3000 * 30_000
    earnings = results.to_dict()["joint"]["stores"]["battery"]["earnings"]
    assert float(earns.split()[0]) * scale == pytest.approx(earnings, rel=0.01)
    assert "At marginal prices battery earns" in page and "unbuilt earns" not in page
    assert "Whole units fail in gas" in page
    [week] = tmp_path.rglob("joint_week.svg")
    assert "Stored, %" in week.read_text(encoding="utf-8")
