"""What tabular formats share: decoding bytes, finding headers, and reading cells."""
