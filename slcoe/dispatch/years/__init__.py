"""Many fleets, each in its own year with its own load, run on the same paths of prices."""
