"""Reads measurements as loggers and people save them.

A file becomes rows of cells (`grid`), then headed columns (`table`), which get their meaning
(`headings`, `columns`), their times (`times`) and their readings (`readings`), and are put in
order (`rows`).
"""

from hpdry.io.logs.reader import read_log

__all__ = ["read_log"]
