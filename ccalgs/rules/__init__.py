"""The algorithms, one family a file; `table` gives them their names."""
