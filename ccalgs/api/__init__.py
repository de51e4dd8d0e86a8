"""Running an algorithm: `elect`, `Algorithm` and `LiveElection`."""
