"""`joint` at its default size beside release 0.1.0, and its memory on 2²¹ paths."""

import json
import statistics

from _common import (
    HERE,
    agree,
    apart,
    french_system,
    grows,
    peak_megabytes,
    python_in,
    released,
    report,
    timed,
)

import slcoe

SECOND_RUN = """
import json, sys, time, slcoe
study = slcoe.Study(json.loads(sys.argv[1]))
slcoe.run(study)
start = time.perf_counter()
found = slcoe.run(study).joint
print(json.dumps([time.perf_counter() - start, found.cvard, found.point["cvard_standard_error"]]))
"""


def large(dispatch):
    study, seconds = french_system(dispatch), []
    study["joint"]["paths"] = 2**21
    peak = peak_megabytes(lambda: seconds.append(timed(lambda: slcoe.run(study))[0]))[1]
    return seconds[0], peak


def main():
    old = released()
    for dispatch in ("quadratic", "merit_order"):
        job, study = f"joint, {dispatch}", json.dumps(french_system(dispatch))
        if old:
            turns = [
                [json.loads(python_in(each, "-c", SECOND_RUN, study)) for each in (HERE, old)]
                for _ in range(5)
            ]
            ours, theirs = (statistics.median(turn[at][0] for turn in turns) for at in (0, 1))
            report(f"{job}, on 65,536 paths and 24 French sites", ours, "Release 0.1.0", theirs, 3)
            (_, cvard, _), (_, before, error) = turns[0]
            agree("CVaRD, in standard errors", abs(cvard - before) / error, 4)
        grows(job, "2²¹ paths", *apart(large, dispatch))


if __name__ == "__main__":
    main()
