"""Pictures of diagrams: `layout` places the nodes, `scene` lists shapes, `figure` and `tikz` show them."""
