"""Small compiled loops on plain arrays. Policy belongs to the callers."""
