"""The cube as files for other programs."""
