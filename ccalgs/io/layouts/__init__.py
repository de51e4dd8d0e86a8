"""Plain tables: give each column a role, then build the election from the roles."""
