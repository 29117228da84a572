"""Errors, tables, units, arrays, compiling, threads and clusters."""
