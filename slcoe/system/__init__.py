"""The one model of a power system: technologies, sites, fleets, their costs, and regions."""
