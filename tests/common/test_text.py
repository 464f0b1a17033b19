import pytest

from cvgen.common.text import printable, quoted


@pytest.mark.parametrize(
    "text",
    ["Prix\u00a0(EUR)", "10\u202f000", "\u56fd\u3000GDP", "\u0646\u0631\u062e\u200c\u0647", "a\\b"],
)
def test_spaces_and_joiners_stay_as_written(text):
    assert printable(text) == text
    assert quoted(text) == f"'{text}'"


@pytest.mark.parametrize(
    ("control", "escape"),
    [
        ("\x1b", r"\x1b"),
        ("\n", r"\n"),
        ("\x9b", r"\x9b"),
        ("\u202e", r"\u202e"),
        ("\udc80", r"\udc80"),
        ("\uffff", r"\uffff"),
    ],
    ids=ascii,
)
def test_control_characters_become_escapes(control, escape):
    assert printable(f"a{control}b") == f"a{escape}b"


def test_a_name_with_an_apostrophe_gets_double_quotes():
    assert quoted("Moody's") == '"Moody\'s"'
