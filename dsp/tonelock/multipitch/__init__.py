"""Several pitches at once, by harmonic EKFs that share one innovation."""
