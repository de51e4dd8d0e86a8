"""The one escaper, the one atomic writer, and numbers in words. `sweep` uses them too."""
