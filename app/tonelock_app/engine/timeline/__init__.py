"""What has been heard and found, by sample position, and readings of it."""
