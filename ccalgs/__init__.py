"""Diverse (Chamberlin-Courant) committees from incomplete or inaccurate approval ballots.

The public API is ``__all__``, listed in ``__init__.pyi``; everything else is private. Names load
on first use, so that a command imports only what it needs.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
