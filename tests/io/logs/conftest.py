import pytest

from hpdry.io.logs import read_log


@pytest.fixture
def read(tmp_path):
    def from_text(text, saved_as="utf-8", **options):
        path = tmp_path / "log.csv"
        path.write_bytes(text.encode(saved_as))
        return read_log(path, **options)

    return from_text
