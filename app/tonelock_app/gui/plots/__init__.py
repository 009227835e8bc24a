"""The pictures of sound over time."""
