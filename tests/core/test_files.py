import csv
import io
import os

import pandas as pd
import pytest

from bidscope.errors import InputError
from bidscope.files import decode, read_bytes
from bidscope.writing import csv_text, write_whole

TEXT = 'name = "Müller – €5"\ncount = 2\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize("name", ["Москва".encode("cp1251"), "北京".encode("gbk"), "Müller".encode() + b"\xe9"])
def test_an_encoding_that_would_garble_names_is_refused(name):
    with pytest.raises(InputError, match=r"Line 2 .* UTF-8"):
        decode(b"first\n" + name)


def test_binary_and_cut_off_files_are_refused():
    with pytest.raises(InputError, match="not plain text"):
        decode(b"PK\x03\x04\x14\x00\x00\x00\x08\x00workbook")
    with pytest.raises(InputError, match="UTF-16"):
        decode(TEXT.encode("utf-16")[:-1])


def test_reading_names_what_is_wrong(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 11)
    assert read_bytes(tmp_path / "big", 11) == b"x" * 11
    for name, cause in [("big", "limit"), ("absent", "no file"), (".", "folder")]:
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name, 10)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    path = tmp_path / "out.csv"
    write_whole(path, "old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="links and modes differ on Windows")
def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_whole(link, b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_writing_into_a_missing_folder_says_so(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        write_whole(tmp_path / "absent" / "out.csv", "text")


def test_csv_keeps_text_from_acting_as_a_formula_and_numbers_as_they_are():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "a,b"], "bid": [-1.5, 0.1, 2.0]})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert rows == [["'=name", "bid"], ["'=1+1", "-1.5"], ["'@x", "0.1"], ["a,b", "2.0"]]
    assert table.iloc[0, 0] == "=1+1"
