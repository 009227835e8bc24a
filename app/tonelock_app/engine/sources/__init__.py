"""The worker, what it runs on, and the recording of it."""
