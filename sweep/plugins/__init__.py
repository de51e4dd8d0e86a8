"""Users' own functions of every kind: loading them, digesting them and sending them to workers."""
