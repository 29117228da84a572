import os
import time
from functools import partial

import pytest

from slcoe.core.parallel import spread, using
from slcoe.core.processes import Helpers


def once_a_helper_has_worked(helpers):
    helpers.start()
    helpers.offer({"early": os.getpid})
    while not helpers._done:
        time.sleep(0.02)


def test_a_job_that_a_helper_did_early_is_not_done_again():
    with using(2), Helpers("json") as helpers:
        once_a_helper_has_worked(helpers)
        jobs = {"early": os.getpid} | {at: partial(pow, at, 2) for at in range(20)}
        early, *squares = helpers.outcomes(jobs)
    assert early != os.getpid()
    assert squares == [at**2 for at in range(20)]


def test_what_a_helper_cannot_do_is_done_here():
    with using(2), Helpers("colorsys") as helpers:
        once_a_helper_has_worked(helpers)
        assert helpers.outcomes({"cannot be pickled": lambda: 7}) == [7]
    with using(2), Helpers("colorsys") as helpers:
        once_a_helper_has_worked(helpers)
        with pytest.raises(ValueError, match="invalid literal"):
            helpers.outcomes({"fails": partial(int, "x")})
    with using(2), Helpers("no_such_module") as helpers:
        assert helpers.outcomes(dict.fromkeys(range(12), os.getpid)) == [os.getpid()] * 12


@pytest.mark.parametrize("threads", [1, 4])
def test_the_first_fault_is_raised_on_any_count_of_threads(threads):
    with using(threads), pytest.raises(ValueError, match="'first'"):
        spread(int, [*"123", "first", "second", *"456"])
