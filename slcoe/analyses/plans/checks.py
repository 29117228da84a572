"""What is wrong with the plans, given the rest of a study."""

def problems(settings, given): return ()
def fleet_problems(settings, given): return ()
