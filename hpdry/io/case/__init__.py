"""Case files: from TOML to a checked dryer."""

from hpdry.io.case.case import Case, checked_case, load

__all__ = ["Case", "checked_case", "load"]
