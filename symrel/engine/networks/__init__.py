"""Networks: reductions, an order of the vertices, and the frontier method."""

from symrel.engine.networks.blocks import Connectivity, network_circuit
from symrel.engine.networks.coordinates import COORDINATES, Point, point_of, positions_of
from symrel.engine.networks.frontier import Action, Enter, Join, Link, Network, plan
from symrel.engine.networks.vertex_orders import first_order
