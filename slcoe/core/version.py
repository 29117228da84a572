"""The release number, and the file formats this release writes."""

__version__ = "0.2.0"

STUDY_FORMAT = 1
RESULTS_FORMAT = 1
