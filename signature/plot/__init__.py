"""Pictures of results. ``plot(item, ax=None)`` picks the natural one, and each has a function of its own.

Every function takes ``ax=``, returns the Axes, and neither shows the figure nor changes a global style.

Examples
--------
>>> from matplotlib.figure import Figure
>>> sg.plot(sg.check([[1, 0.5], [0.5, 1]]), ax=Figure()).get_title()
'Attainable'
"""

import sys
from types import ModuleType

from signature.plot._conflicts import conflicts
from signature.plot._entries import changes, ranges
from signature.plot._matrix import matrix
from signature.plot._natural import natural as _natural
from signature.plot._region import region
from signature.plot._signatures import signature, weights
from signature.plot._tables import carley, checkerboard
from signature.plot._tails import tails

__all__ = [
    "carley",
    "changes",
    "checkerboard",
    "conflicts",
    "matrix",
    "ranges",
    "region",
    "signature",
    "tails",
    "weights",
]


class _CallableModule(ModuleType):
    __call__ = staticmethod(_natural)


sys.modules[__name__].__class__ = _CallableModule
