"""Adaptive notch trackers (Ali and van Waterschoot), and what is built on them."""
