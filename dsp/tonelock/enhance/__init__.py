"""The AR Kalman smoother (Doblinger), and the enhancers."""
