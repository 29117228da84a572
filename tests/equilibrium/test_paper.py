"""Korpås & Botterud (2020): what follows from Table 6 alone, and five cases on German data."""

import numpy as np
import pandas as pd
import pytest

import slcoe
from tests.studies import example

STUDY = example("equilibrium")
TIME = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
LOAD = pd.Series(np.linspace(100, 42, 8760), TIME)


def market(model="none", wind=None, storage=None):
    """With wind, its capacity is fixed so that there is a surplus in all but 6,029 hours."""
    plants = {name: STUDY["technologies"][name] for name in ("peaker", "baseload")}
    plants |= {"wind": STUDY["technologies"]["wind"] | wind} if wind else {}
    plants |= (
        {"storage": STUDY["technologies"]["storage"] | {"overnight_cost_per_kw": storage}}
        if storage
        else {}
    )
    profile = pd.DataFrame({"wind_west": LOAD / 200 + (np.arange(8760) - 6028.5) / 4e4}).clip(0, 1)
    return slcoe.market_equilibrium(
        LOAD, profile, plants, STUDY["prices"], finance=STUDY["finance"],
        value_of_lost_load=3000, storage_model=model, paths=64,
    )  # fmt: skip


FIXED_WIND = {"existing_mw": 200, "max_mw": 200}


def test_costs_and_durations_of_thermal_plants():
    found = market()
    assert (1000 * found.cost_recovery["fixed_cost"]).tolist() == pytest.approx(
        [44_776, 74_552], abs=0.5
    )
    assert found.segments["price"].tolist() == pytest.approx([3000, 155.17, 103.15, 0], abs=0.005)
    assert found.shedding_hours == pytest.approx(15.74, abs=0.005)
    assert found.running_hours.tolist() == pytest.approx([572.5, 8760], abs=0.05)


def test_storage_charged_by_thermal_plant():
    found = market("thermal", storage=425)
    assert found.running_hours[["peaker", "storage"]].tolist() == pytest.approx(
        [230.2, 966.0], abs=0.05
    )
    assert found.break_even.loc["storage"].tolist() == pytest.approx([60.7, 504], abs=0.5)


def test_unlimited_storage():
    segments = market("unlimited", FIXED_WIND, 2377).segments.set_index("set_by")
    assert segments["cumulative_hours"]["storage, charging"] == pytest.approx(6226.5, abs=0.05)
    assert segments["price"]["storage, charging"] == pytest.approx(0.81 * 103.15, abs=0.005)


@pytest.mark.parametrize("cost", [2377, 2300, 2200])
def test_a_store_and_the_plant_that_it_ties_with_run_in_all_hours_of_their_price(cost):
    found = market("unlimited", FIXED_WIND, cost)
    priced = found.segments.set_index("set_by")["cumulative_hours"]["baseload"]
    assert found.running_hours[["baseload", "storage"]].tolist() == pytest.approx(
        [priced] * 2, abs=1
    )


# The paper prints 2185 for arbitrage, which its own formula does not give.
@pytest.mark.parametrize(
    ("model", "cost"), [("unlimited", 2514), ("limited", 1895), ("arbitrage", 2399)]
)
def test_break_even_cost_of_storage(model, cost):
    found = market(model, FIXED_WIND, 5000)
    assert found.running_hours["baseload"] == 6029
    assert found.break_even.loc["storage", "overnight_cost_per_kw"] == pytest.approx(cost, abs=0.6)


def test_limited_storage_follows_equation_99():
    found = market("limited", FIXED_WIND, 1500)
    full_power = 8760 - found.segments.set_index("set_by")["cumulative_hours"]["storage, charging"]
    assert full_power == pytest.approx(
        1500e3 * 0.085 / (1 - 1.085**-15) / (0.81 * 103.1539), rel=1e-5
    )
    thermal = ["peaker", "baseload"]
    assert found.capacity_mw[thermal].tolist() == pytest.approx(
        market("none", FIXED_WIND).capacity_mw[thermal].tolist()
    )


@pytest.mark.parametrize(
    ("model", "storage", "has_wind", "gigawatts", "cost"),
    [
        ("none", 1700, False, (5.230, 72.447, 0, 0), 57.71694),
        ("none", 1700, True, (11.861, 58.796, 87.704, 0), 47.21928),
        ("thermal", 425, False, (3.074, 70.382, 0, 4.220), 57.69730),
        ("unlimited", 1700, True, (12.884, 39.938, 108.631, 17.339), 47.01869),
        ("unlimited", 1500, True, (14.842, 0, 155.654, 54.367), 46.21723),
    ],
)
def test_germany_equals_an_independent_programme(data, model, storage, has_wind, gigawatts, cost):
    changes = {
        "equilibrium.storage_model": model,
        "technologies.storage.overnight_cost_per_kw": storage,
    }
    changes |= {"equilibrium.bootstrap": 0} | ({} if has_wind else {"technologies.wind.max_mw": 0})
    found = slcoe.run(
        slcoe.Study(data.parent / "studies/market_equilibrium.toml", changes)
    ).equilibrium
    capacities = found.capacity_mw.reindex(["peaker", "baseload", "wind", "storage"], fill_value=0)
    assert (capacities / 1e3).tolist() == pytest.approx(gigawatts, abs=1e-3)
    assert found.total_cost == pytest.approx(cost * 1e9, abs=1e4)
    assert found.outcomes["average_price"] == pytest.approx(
        found.outcomes["average_cost"], rel=1e-9
    )
