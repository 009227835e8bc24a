"""The icon, presets and demo clips, read through importlib.resources."""
