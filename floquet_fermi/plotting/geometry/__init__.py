"""Where the pictures put things. Nothing here draws, or imports matplotlib.

Points are the rows of an array, and so are the vectors of a basis. So ``coordinates @ basis`` gives Cartesian
points, and ``points @ inv(basis)`` gives their coordinates back.
"""
