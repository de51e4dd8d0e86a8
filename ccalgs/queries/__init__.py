"""How algorithms learn what voters approve: oracles, noise, query sets and budgets."""
