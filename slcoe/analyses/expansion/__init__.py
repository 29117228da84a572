"""Expansion planning with and without unit commitment (Abdin & Zio 2018)."""
