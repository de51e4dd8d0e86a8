"""Finding the best committee, and proving limits on it."""
