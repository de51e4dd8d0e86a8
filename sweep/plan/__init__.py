"""From the cells that a store lacks to tasks, and from their results back to cells."""
