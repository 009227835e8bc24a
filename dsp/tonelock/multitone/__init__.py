"""Several sinusoids at once, by Kalman notches that are each fed the input less the others' tones."""
