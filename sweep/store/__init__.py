"""The cube on disk or S3: a Zarr v3 group with checksums, and one writer at a time."""
