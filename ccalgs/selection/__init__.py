"""What `ccalgs select` and `ccalgs info` work out, and how they show it."""
