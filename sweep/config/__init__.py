"""From a TOML file or a mapping to a validated Config."""
