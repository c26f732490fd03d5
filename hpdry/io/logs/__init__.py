"""Reads measurements as loggers and people save them.

`hpdry.io.tables` finds the headed columns. Here they get their meaning (`headings`, `choice`),
their times (`times`) and their readings (`readings`), and the rows are checked to be of
one run and put in order (`rows`). `reader` takes these steps in turn.
"""

from hpdry.io.logs.reader import read_log, read_table, read_timed
from hpdry.io.tables.columns import Source

__all__ = ["Source", "read_log", "read_table", "read_timed"]
