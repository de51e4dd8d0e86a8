"""A whole run, in order: config, grid, store, plan, dispatch, report."""
