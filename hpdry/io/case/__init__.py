"""Case files: from TOML to a checked dryer."""

from hpdry.io.case.case import Case, load

__all__ = ["Case", "load"]
