"""Downloads: the Polis open data and live reports."""
