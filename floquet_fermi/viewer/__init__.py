"""One self-contained page on which a circuit is stepped through. Python works out all that it shows.

The files in ``static`` only draw it. `floquet_fermi.viewer.scene` states the data that passes between them.
"""

__all__: list[str] = []
