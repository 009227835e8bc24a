"""Blocks in, rows and sound out."""
