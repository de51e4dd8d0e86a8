"""What the paper's theorems ask for, and what they promise."""
