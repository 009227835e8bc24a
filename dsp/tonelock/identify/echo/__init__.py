"""Takes a known loudspeaker signal out of a recording."""
