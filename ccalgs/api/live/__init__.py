"""Racing in a running conversation, one participant at a time."""
