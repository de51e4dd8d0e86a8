"""From files to an `Election`. A new format is a module in `formats`, named in `api.reading`."""
