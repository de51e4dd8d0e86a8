"""Users' own algorithms, generators and metrics: finding, fingerprinting and shipping them."""
