import pytest

from derive.errors import InputError
from derive.files import MAX_FILE_BYTES, read_text, replacing, write_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1", "cp1252"]
)
def test_every_usual_encoding_gives_the_same_text(tmp_path, encoding):
    (tmp_path / "a").write_bytes("Lévy\u00a0x²\r\n2×3\r".encode(encoding))
    assert read_text(tmp_path / "a") == "Lévy x²\n2×3\n"


def test_a_missing_a_binary_and_a_huge_file_are_named(tmp_path):
    (tmp_path / "binary").write_bytes(b"\x00\x00\x01\x02\x00\x00\x03")
    (tmp_path / "huge").write_bytes(b"x" * (MAX_FILE_BYTES + 1))
    for name, cause in [
        ("missing", "cannot read"),
        ("binary", "not a text file"),
        ("huge", "over the limit"),
    ]:
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read_text(tmp_path / name)


def test_an_interrupted_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out.csv", "earlier")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "earlier")]
