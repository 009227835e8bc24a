"""The window: shows the engine's results and sends it settings."""
