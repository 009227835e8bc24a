"""Trains the denoiser's network on sound synthesised here. Not part of the installed package."""
