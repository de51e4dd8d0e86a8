"""From a Config to xarray coordinates, and to the elections and algorithms behind them."""
