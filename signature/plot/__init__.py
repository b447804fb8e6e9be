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

from signature.files.drawing._conflicts import conflicts
from signature.files.drawing._disagreement import disagreement
from signature.files.drawing._entries import changes, ranges
from signature.files.drawing._matrix import matrix
from signature.files.drawing._region import region
from signature.files.drawing._signatures import signature, weights
from signature.files.drawing._tables import carley, checkerboard
from signature.files.drawing._tails import tails
from signature.files.drawing._tornado import tornado
from signature.files.writing._picture import picture as _picture

__all__ = [
    "carley",
    "changes",
    "checkerboard",
    "conflicts",
    "disagreement",
    "matrix",
    "ranges",
    "region",
    "signature",
    "tails",
    "tornado",
    "weights",
]


class _CallableModule(ModuleType):
    __call__ = staticmethod(_picture)


sys.modules[__name__].__class__ = _CallableModule
