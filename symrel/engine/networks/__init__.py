"""Networks: reductions, an order of the vertices, and the frontier method."""
