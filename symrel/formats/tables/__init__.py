"""Tables in CSV, TSV, Excel and ODS: of sets, of component data and of design options."""

from symrel.formats.tables.allocation import open_allocation, read_allocation
from symrel.formats.tables.cells import Row, Table, is_total, parse_table
from symrel.formats.tables.component_data import (
    ComponentData,
    data_columns,
    described_in,
    ends_in,
    holds_data,
    with_data,
)
from symrel.formats.tables.files import Columns, Sheets, TableFiles, only_one, suitable
from symrel.formats.tables.headings import QUANTITY_OF, Chosen, heading_key, resembles_a_value
from symrel.formats.tables.set_tables import announces_sets, kind_of_sets, read_sets
from symrel.formats.tables.value_columns import ValueColumns, need_hours
from symrel.formats.tables.values import Attributes, failure_of
from symrel.formats.tables.workbooks import is_workbook
