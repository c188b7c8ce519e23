"""The one way of reading tables, as text or .xlsx, however they were saved."""

from simbench.files.tables.columns import Column
from simbench.files.tables.opening import read_table
from simbench.files.tables.table import Table

__all__ = ["Column", "Table", "read_table"]
