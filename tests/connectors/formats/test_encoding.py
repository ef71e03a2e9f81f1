import pytest

from connectors.encoding import decode_text

TEXT = 'name = "Brücke Süd"\r\nunit = "µm/m" # 5 €\n'


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_text(codec):
    assert decode_text(TEXT.encode(codec)) == TEXT


def test_lines_may_differ_in_encoding():
    assert decode_text(TEXT.encode() + TEXT.encode("cp1252")) == TEXT * 2


def test_nothing_is_no_text():
    assert decode_text(b"") == ""
