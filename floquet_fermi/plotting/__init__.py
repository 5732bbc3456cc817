"""Pictures of lattices, schedules and results.

Each picture has a module that draws it with matplotlib. Where its shapes take some working out, that is done
by a module of `floquet_fermi.plotting.geometry`. The pictures share colours (`style`), words (`captions`),
and titles, frames and legends (`parts`).
"""
