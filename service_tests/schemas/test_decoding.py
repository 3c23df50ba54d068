import pytest

from app import limits
from app.errors import InvalidRequestError, MalformedJsonError
from app.schemas.decoding import decode


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_is_read(encoding, mark):
    assert decode(f'{mark}{{"a":\r\n"\u20ac"}}\r\n'.encode(encoding)) == {"a": "\u20ac"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (b'{"a":\n"caf\xe9"}', "Line 2 is not valid UTF-8"),
        (b'{"a": 1', "ends before"),
        (b'{"a": 1,\n}', "line 2, column 1. Remove the comma"),
        (b"{'a': 1}", "straight double quotes"),
        ("{\u201ca\u201d: 1}".encode(), "straight double quotes"),
        ('{"a":\u00a01}'.encode(), r"U\+00A0"),
        (b'{"a": 1 // one\n}', "no comments"),
        (b'{"a": 0,05}', "decimal point"),
        (b'{"a": 5%}', "0.05"),
        (b"```json\n{}\n```", "Markdown"),
        (b"{}\n{}", "in a list"),
    ],
)
def test_text_that_is_not_json_is_explained(data, cause):
    with pytest.raises(MalformedJsonError, match=cause):
        decode(data)


def test_nesting_is_refused_just_past_the_limit():
    deepest = b"[" * limits.MAX_NESTING + b"]" * limits.MAX_NESTING
    assert decode(deepest)
    with pytest.raises(InvalidRequestError, match="32 levels"):
        decode(b'{"a": %b}' % deepest)
