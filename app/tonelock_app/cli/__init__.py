"""The commands: the same pipeline without a window."""
