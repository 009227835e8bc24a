"""Sound to train on: recorded, sampled and synthetic."""
