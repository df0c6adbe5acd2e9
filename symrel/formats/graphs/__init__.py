"""Networks in GraphML, GML and lists of edges."""

from symrel.formats.graphs.edge_lists import edge_columns, read_edges
from symrel.formats.graphs.gml import read_gml
from symrel.formats.graphs.graphml import read_graphml
