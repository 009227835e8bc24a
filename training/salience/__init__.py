"""Trains the pitch salience on sound synthesised here. Not part of the installed package."""
