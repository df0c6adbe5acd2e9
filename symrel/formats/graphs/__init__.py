"""Networks in GraphML, GML, DOT, node-link JSON and lists of edges."""

from symrel.formats.graphs.dot import is_dot, read_dot
from symrel.formats.graphs.edge_lists import edge_columns, in_one_unit, read_edges
from symrel.formats.graphs.gml import read_gml
from symrel.formats.graphs.graphml import read_graphml
from symrel.formats.graphs.node_link import is_node_link, read_node_link
from symrel.formats.graphs.plain_lists import is_plain_list, read_plain_list
