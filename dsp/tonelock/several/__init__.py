"""What the trackers of several frequencies share."""
