"""Racing in a running conversation, one participant at a time."""

from ccalgs.api.live.election import LiveElection

__all__ = ["LiveElection"]
