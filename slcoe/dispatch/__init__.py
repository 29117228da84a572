"""Running a fleet: merit order, stores and unit commitment."""
