"""The report's figures, one a module. `catalogue` lists them."""
