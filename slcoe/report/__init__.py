"""Figures, the HTML page and the tables, all drawn from what `results.json` holds."""

PAINTER = "slcoe.analyses.rendering"
"""The module that a helper loads before it is given figures to draw."""
