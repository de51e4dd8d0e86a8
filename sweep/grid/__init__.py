"""From a Config to the cube's coordinates, and to what stands behind each label."""
