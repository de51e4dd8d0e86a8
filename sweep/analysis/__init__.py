"""From the cube to numbers. Nothing here draws or writes."""
