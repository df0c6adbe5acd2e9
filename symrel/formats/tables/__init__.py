"""CSV and TSV tables: of sets, of component data and of design options."""

from symrel.formats.tables.allocation import open_allocation, read_allocation
from symrel.formats.tables.cells import Table, parse_table, read_table
from symrel.formats.tables.component_data import (
    ENDS,
    check_headings,
    data_columns,
    failure_in_row,
    failure_of,
    read_data,
    with_data,
)
from symrel.formats.tables.headings import (
    QUANTITIES,
    QUANTITY_OF,
    heading_key,
    one_time_unit,
    resembles_a_value,
    time_unit_of_heading,
)
from symrel.formats.tables.set_tables import announces_sets, kind_of_sets, read_sets
