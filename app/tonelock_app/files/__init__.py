"""Reading sound, and writing sound, tracks and presets."""
