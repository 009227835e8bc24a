"""The side panel: the tuner and the controls."""
