"""What is done while a program compiles."""

import sys
from collections import deque

from hpdry.compilation import waiting


def test_modules_are_imported_only_while_there_is_a_wait(monkeypatch, tmp_path):
    monkeypatch.setattr(waiting, "_NEEDED_LATER", deque())
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("needed_first", "needed_second"):
        (tmp_path / f"{name}.py").touch()
    waiting.will_need("needed_first", "needed_second", "not_installed")
    waiting.import_until(lambda: "needed_first" in sys.modules)
    assert "needed_first" in sys.modules and "needed_second" not in sys.modules
    waiting.import_until(lambda: False)
    assert "needed_second" in sys.modules
