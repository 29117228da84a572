"""The questions that a study can ask of its system."""
