"""`adequacy` on the IEEE test system, on one thread, beside gen-adequacy, assetra and a plain loop.

slcoe's time is that of the whole call, with its events, bad years and firm MW. Each peer's is of
the years alone, with their hours short and MWh unserved, scaled from fewer of them.
"""

import statistics
import warnings

import numba
import numpy as np
from _common import agree, apart, grows, peak_megabytes, report, timed

import slcoe
from slcoe.cli import ieee_rts
from slcoe.core.parallel import using

YEARS, TURNS = 200_000, 5
LOAD, PLANTS = ieee_rts.load(), ieee_rts.technologies()
UNITS = [
    (keys["unit_mw"], keys["forced_outage_rate"], keys["mean_repair_hours"])
    for keys in PLANTS.values()
    for _ in range(keys["existing_mw"] // keys["unit_mw"])
]
BATTERY = {
    "kind": "storage",
    "existing_mw": 200,
    "duration_hours": 4,
    "round_trip_efficiency": 0.85,
}


def ours(years=YEARS, threads=1, **stores):
    with using(threads):
        return slcoe.resource_adequacy(LOAD, None, PLANTS | stores, simulated_years=years)


def gen_adequacy(years, seed):
    """It draws times to failure and repair too."""
    from gen_adequacy import ieee_rts as theirs

    system, generator, found = theirs(), np.random.default_rng(seed), []
    for _ in range(years):
        gaps = system.load_profile - system.generation_trace(rng=generator)
        gaps = gaps[gaps > 0]
        found.append((len(gaps), gaps.sum()))
    return np.array(found)[:, 1]


def assetra():
    """It draws each unit in each hour, so its outages have no length."""
    import xarray as xr
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit

    warnings.filterwarnings("ignore", "Converting non-nanosecond")
    time, builder = LOAD.index.tz_localize(None).as_unit("ns"), EnergySystemBuilder()

    def hourly(values):
        return xr.DataArray(np.ones(len(time)) * values, {"time": time.to_numpy()})

    builder.add_unit(DemandUnit(0, hourly(LOAD.to_numpy())))
    for number, (mw, rate, _) in enumerate(UNITS, 1):
        builder.add_unit(StochasticUnit(number, mw, hourly(mw), hourly(rate)))
    system = builder.build()

    def unserved(years, _):
        simulation = ProbabilisticSimulation(time[0], time[-1], years)
        simulation.assign_energy_system(system)
        simulation.run()
        return np.maximum(-simulation.net_hourly_capacity_matrix.to_numpy(), 0).sum(axis=1)

    return unserved


@numba.njit(cache=False)
def loop(load, units, power, energy, efficiency, years, generator):
    """Times to failure and repair, and then the store through every hour."""
    found, changes, way = np.zeros(years), np.zeros(len(load) + 1), efficiency**0.5
    for year in range(years):
        changes[:] = 0
        for mw, rate, repair in units:
            time, is_up = 0.0, generator.random() > rate
            while time < len(load):
                first = int(np.ceil(time))
                time += generator.standard_exponential() * repair * ((1 - rate) / rate) ** is_up
                if is_up:
                    changes[first] += mw
                    changes[min(int(np.ceil(time)), len(load))] -= mw
                is_up = not is_up
        available, stored = 0.0, energy
        for hour in range(len(load)):
            available += changes[hour]
            gap = load[hour] - available
            if gap > 0:
                given = min(gap, power, stored * way)
                stored -= given / way
                found[year] += gap - given
            elif stored < energy:
                stored = min(stored + way * min(-gap, power), energy)
    return found


def plain(years, seed):
    sizes = 200.0, 800.0, BATTERY["round_trip_efficiency"]
    return loop(LOAD.to_numpy(), np.array(UNITS), *sizes, years, np.random.default_rng(seed))


def in_turns(own, peer, years):
    """Our seconds and result; and the peer's seconds for one year, and all its years' MWh."""
    own(), peer(2, 0)
    turns = [(*timed(own), *timed(lambda at=at: peer(years, at))) for at in range(TURNS)]
    seconds, results, theirs, drawn = zip(*turns, strict=True)
    return (
        statistics.median(seconds),
        results[0],
        statistics.median(theirs) / years,
        np.hstack(drawn),
    )


def check(found, drawn):
    error = np.hypot(found.standard_error["eue_mwh"], drawn.std() / len(drawn) ** 0.5)
    agree("MWh, in standard errors", abs(drawn.mean() - found.eue_mwh) / error, 4)


def large(years):
    ours(1000, battery=BATTERY)
    seconds = []
    peak = peak_megabytes(lambda: seconds.append(timed(lambda: ours(years, 2, battery=BATTERY))[0]))
    return seconds[0], peak[1]


def main():
    job = f"{YEARS:,} years of the IEEE test system, on one thread"
    for name, peer, years, target in (
        ("gen-adequacy", gen_adequacy, 2000, 50),
        ("assetra", assetra(), 200, None),
    ):
        seconds, found, theirs, drawn = in_turns(ours, peer, years)
        report(job, seconds, f"{name}, scaled from {years:,}", theirs * YEARS, target)
        check(found, drawn)
        job = "The same"
    seconds, found, theirs, drawn = in_turns(lambda: ours(battery=BATTERY), plain, 100_000)
    error = found.standard_error["eue_mwh"]
    needed = (drawn.std() / error) ** 2
    job = f"With a battery: its MWh unserved to {error / found.eue_mwh:.2%}, and its firm MW"
    report(
        job,
        seconds,
        f"A plain compiled loop, scaled to {needed / 1e6:.0f} million years",
        theirs * needed,
        5,
    )
    check(found, drawn)
    report("The same", seconds, "That loop on as many years", theirs * YEARS)
    for years in (600_000, 6_000_000):
        grows("adequacy, with a battery", f"{years:,} years", *apart(large, years))


if __name__ == "__main__":
    main()
