"""Identification of a changing path (Niedzwiecki and Gancza), and what is built on it."""
