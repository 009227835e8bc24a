"""Whole files in the background: two-way analysis, export and bleed removal."""
