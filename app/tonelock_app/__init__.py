"""The Tonelock application: files, the live engine, the window and the commands."""
