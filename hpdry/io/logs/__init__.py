"""Reads measurements as loggers and people save them.

A file becomes rows of cells (`grid`), then headed columns (`table`), which get their meaning
(`headings`, `places`, `columns`), their times (`times`) and their readings (`readings`), are
checked to be of one run (`runs`), and are put in order (`rows`). A table without times (`plain`)
shares the steps that it needs (`frames`).
"""

from hpdry.io.logs.frames import Source
from hpdry.io.logs.plain import read_table
from hpdry.io.logs.reader import read_log, read_timed

__all__ = ["Source", "read_log", "read_table", "read_timed"]
