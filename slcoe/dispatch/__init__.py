"""Running a fleet: merit order, stores, outages and unit commitment."""
