"""The network of `SpeechDenoiser`."""
