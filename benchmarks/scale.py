"""A billion paths, two threads against one, and what a task costs on a cluster."""

from functools import partial

from _common import agree, apart, example, grows, peak_megabytes, report, timed
from distributed import Client, LocalCluster

import slcoe
from slcoe.core.cluster import connected
from slcoe.core.parallel import distribute, using


def coal_gas_wind(paths):
    study = example("frontier") | {"lcoe": {"paths": paths, "sampler": "random"}}
    return {key: table for key, table in study.items() if key != "frontier"}


def billion():
    small, found = timed(partial(slcoe.run, coal_gas_wind(2**21)), 9, warm=True)[0], []
    peak = peak_megabytes(lambda: found.extend(timed(partial(slcoe.run, coal_gas_wind(2**30)))))[1]
    lcoe = found[1].lcoe
    errors = ((lcoe.summary["mean"] - lcoe.summary["expected"]) / lcoe.standard_error["mean"])[:2]
    return small, found[0], peak, errors.abs().max()


def threads(job, study, repeats):
    """The best of several turns, since other load on a machine slows two threads the most."""
    slcoe.run(study)
    runs = [
        [timed(partial(slcoe.run, study, threads=count)) for count in (1, 2)]
        for _ in range(repeats)
    ]
    one, two = (min(pair[at][0] for pair in runs) for at in (0, 1))
    report(f"{job}, on two threads", two, "One thread", one, 1.7)
    agree("Digits that differ", float(runs[0][0][1].to_dict() != runs[0][1][1].to_dict()), 0)


def main():
    small, large, peak, error = apart(billion)
    grows("lcoe of coal, gas and wind, streamed", "2³⁰ paths", large, peak)
    report("2³⁰ paths, streamed", large, "512 × a run of 2²¹", 512 * small, 0.5)
    agree("Mean, in standard errors", error, 4)
    threads("2²¹ paths", coal_gas_wind(2**21), 15)
    mix = example("mix") | {"weather": {"synthetic_years": 20}}
    mix["mix"] = {"alpha": 1e-3, "bootstrap": 50_000, "convergence": False}
    threads("The mix of 20 years with 50,000 re-solves", slcoe.Study(mix), 5)

    study = coal_gas_wind(2**26)
    alone, found = timed(partial(slcoe.run, study))
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        slcoe.run(coal_gas_wind(2**24), scheduler=client)
        seconds, spread = timed(partial(slcoe.run, study, scheduler=client))
        report("2²⁶ paths on two dask workers", seconds, "Two threads", alone)
        agree("Digits that differ", float(found.to_dict() != spread.to_dict()), 0)
        with connected(client) as workers, using(cluster=workers):
            empty = timed(partial(distribute, abs, range(1000)))[0]
        report(
            "1,000 tasks that do nothing, on dask",
            empty,
            "1,000 blocks of 2¹⁸ paths on one thread",
            2 * alone * 1000 / 256,
        )


if __name__ == "__main__":
    main()
