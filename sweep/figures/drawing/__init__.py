"""Lines, dots, tiles and lettering. Nothing here knows of elections."""
