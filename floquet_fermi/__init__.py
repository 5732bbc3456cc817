"""Floquet codes on qubits and fermions, derived by slicing a fermionic tensor network.

>>> import floquet_fermi as ff
>>> schedule = ff.derive("square-octagon", "x+y", distance=3)
>>> experiment = ff.Experiment(schedule, basis="x", noise=ff.Noise(p=0.001))
>>> print(experiment.distance())
3 (exact)
"""

import lazy_loader

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. Each is imported when it is first used, which keeps the
# command line quick to start.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
