"""Which keys count in `plans`, and the unit of each result."""
from slcoe.analyses.keys import COSTS
HONOURS = COSTS
UNITS = {}
def also_paid(settings, given): return ()
def unused(settings, given): return ()
def cautions(settings, given): return ()
