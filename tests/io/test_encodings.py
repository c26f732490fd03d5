import pytest

from hpdry import InputError
from hpdry.io.text import decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize(
    "text", ['name = "Séchoir à 45 °C – 2 m³"\r\n', "t;°C;°C;°C;%\n0;1;2;3;4\n"]
)
def test_western_text_survives_every_common_encoding(text, encoding):
    assert decode(text.encode(encoding))[0] == text


@pytest.mark.parametrize("text", ["", "ΔP (mbar);Air flow (m³/h)\n1;2\n", "t\u200b,x\xa0\n0,1\n"])
def test_valid_utf8_is_never_taken_for_western_text(text):
    assert decode(text.encode()) == (text, "utf-8")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("时间/min,样品质量/g,空气温度/℃\n0,1,2\n", "gbk"),
        ("Время (мин);Масса (г);Температура (°C)\n0;1;2\n", "cp1251"),
    ],
)
def test_another_code_page_must_be_named(text, encoding):
    with pytest.raises(InputError, match="encoding="):
        decode(text.encode(encoding))
    assert decode(text.encode(encoding), encoding)[0] == text


def test_a_stated_encoding_is_checked():
    with pytest.raises(InputError, match="line 2"):
        decode(b"a\n\xb0C", "utf-8")
    with pytest.raises(InputError, match="not an encoding"):
        decode(b"a", "klingon")
