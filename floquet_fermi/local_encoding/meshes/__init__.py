"""The `Mesh` of the local encoding, and two ways to find one: `torus_mesh` and `planar_mesh`.

Both make a few drawings (`drawing`, with `tile_drawing` for a torus and `plane_drawing` for the plane), keep
the one whose images are lightest (`tuning`), and number its edges and faces (`torus` and `planar`).
"""
