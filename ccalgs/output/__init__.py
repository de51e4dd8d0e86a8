"""The one escaper and the one atomic writer, which `sweep` uses too."""
