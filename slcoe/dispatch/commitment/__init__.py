"""Clustered unit commitment, and investment on top of it, for `expansion` and `robust`."""
