"""Sources, the pipeline and its worker, playback and recording."""
