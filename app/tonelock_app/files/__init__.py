"""Reading audio; writing audio, tracks and presets."""
