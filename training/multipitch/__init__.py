"""The salience of several pitches at once."""
