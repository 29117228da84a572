"""Programmes, solver calls and their checks, and the bundle method."""
