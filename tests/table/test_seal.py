import hashlib
import struct

import pytest

from cvgen.errors import TableFileError
from cvgen.table.seal import ForeignFileError, sealed, verified_contents

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def superblock(version=2, end=64):
    """Return the first 64 bytes of an HDF5 file whose data are said to stop at `end`."""
    return SIGNATURE + struct.pack("<B19xQ", version, end) + b"\xff" * 28


def heap(size, *objects):
    """Return a global heap of so many bytes, given each object's index, stated size and bytes."""
    parts = [b"GCOL\x01\0\0\0", struct.pack("<Q", size)]
    for index, stated_size, stored_size in objects:
        parts.append(struct.pack("<H6xQ", index, stated_size) + b"x" * stored_size)
    return b"".join(parts)


@pytest.fixture
def verify(tmp_path):
    def verified(contents):
        path = tmp_path / "table.h5"
        path.write_bytes(contents)
        return verified_contents(path)

    return verified


def test_the_seal_is_a_line_with_the_digest_of_all_before_it():
    digest = hashlib.sha256(b"abc").hexdigest()
    assert sealed(b"abc") == f"abc\ncvgen sha256 {digest}\n".encode()


def test_a_sealed_file_is_returned_whole(verify):
    contents, is_sealed = verify(sealed(superblock()))
    assert contents == sealed(superblock())
    assert is_sealed


@pytest.mark.parametrize("place", [8, 63, -65, -2, -1])
def test_a_changed_byte_in_the_data_or_the_digest_breaks_the_seal(verify, place):
    contents = bytearray(sealed(superblock()))
    contents[place] ^= 1
    with pytest.raises(TableFileError, match="fails its checksum"):
        verify(contents)


@pytest.mark.parametrize(
    "contents", [superblock(), superblock(3, 10), superblock(0, 65), superblock(1, 65)]
)
def test_a_whole_file_with_no_seal_is_returned_as_unsealed(verify, contents):
    returned, is_sealed = verify(contents)
    assert returned == contents
    assert not is_sealed


@pytest.mark.parametrize(
    "contents",
    [
        b"",
        SIGNATURE[:5],
        superblock(0)[:63],
        superblock(2, 65),
        superblock(3, 65),
        superblock(2, 2**56),
    ],
)
def test_a_file_shorter_than_its_superblock_says_is_truncated(verify, contents):
    with pytest.raises(TableFileError, match="is truncated"):
        verify(contents)


def test_a_file_with_another_signature_is_no_table(verify):
    with pytest.raises(TableFileError, match="not an HDF5 file"):
        verify(SIGNATURE[:-1] + bytes(100))


def test_a_file_over_a_gibibyte_is_refused_unread(tmp_path):
    path = tmp_path / "sparse.h5"
    with path.open("wb") as file:
        file.write(superblock())
        file.truncate(2**30 + 1)
    with pytest.raises(ForeignFileError, match="too large"):
        verified_contents(path)


@pytest.mark.parametrize(
    "whole",
    [
        heap(96, (1, 3, 8), (2, 8, 8), (0, 32, 16)),
        heap(64, (1, 9, 16), (0, 16, 0)),
        heap(40, (1, 8, 8)),
        heap(48, (1, 8, 16)),  # what is left is too small to be marked as free
    ],
)
def test_a_heap_that_its_objects_fill_is_accepted(verify, whole):
    contents = superblock() + whole + bytes(64)
    assert verify(contents)[0] == contents


def test_a_heap_is_not_followed_past_the_end_of_the_file(verify):
    contents = superblock() + heap(4096, (1, 8, 8))
    assert verify(contents)[0] == contents


@pytest.mark.parametrize(
    "damaged",
    [
        heap(56, (1, 8, 8), (0, 0, 0)),  # this would send HDF5 round in a loop
        heap(72, (1, 8, 8), (0, 40, 16)),
        heap(40, (1, 9, 8)),
        heap(40, (1, 8, 8)) + heap(32, (0, 8, 0)),
        heap(10),  # its size is a newline, which a pattern's dot may fail to match
    ],
)
def test_a_heap_that_its_objects_do_not_fill_is_refused(verify, damaged):
    with pytest.raises(TableFileError, match="attributes cannot be read"):
        verify(superblock() + damaged)
