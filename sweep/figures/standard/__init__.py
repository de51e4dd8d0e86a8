"""The report's figures, one a function. `catalogue` lists them."""
