"""Dates, discounting, tax and depreciation."""
