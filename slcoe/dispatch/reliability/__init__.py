"""Whether a fleet meets the load: exactly where that can be done, and otherwise by simulation."""
