"""The commands: the same pipeline without a window.

The modules that declare commands import no NumPy, Numba or Qt, so that ``--help`` is quick. Each
command loads the module that does its work only when it runs.
"""
