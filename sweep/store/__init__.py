"""The Zarr store: its format, and writing it so that no interruption can harm it."""
