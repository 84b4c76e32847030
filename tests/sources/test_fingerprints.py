import pytest

from warpbench.sources.fingerprints import fingerprint

CODE = b'@BuiltIn(look=("red", "o"))\ndef f(x=1):\n    """Says."""\n    return x + 0, "#a"  # why\n'


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("why", "because", False),
        ('    """Says."""\n', "", False),
        ("x + 0", "(x\n + 0)", False),
        ("\n", "\r\n", False),
        ("red", "blue", True),
        ("x=1", "x=1.0", True),
        ("x=1", "x=True", True),
        ("+ 0", "- 0", True),
        ("x + 0", "'x' + 0", True),
        ("#a", "#b", True),
        ("return", "return (", True),
    ],
)
def test_only_what_code_does_counts(old, new, counts):
    edited = CODE.replace(old.encode(), new.encode())
    assert edited != CODE and (fingerprint(edited) != fingerprint(CODE)) == counts
