"""Is this Kendall's tau matrix attainable? Check, bound, complete and repair it, with evidence."""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# Loading on first use keeps the command line quick to start.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
