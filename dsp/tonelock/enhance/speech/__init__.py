"""The enhancer that keeps a voice and removes everything else."""
