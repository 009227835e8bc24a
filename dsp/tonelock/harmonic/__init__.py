"""The harmonic extended Kalman filter (Anderson and Parker), and what is built on it."""
