import pytest

from connectors.files import atomic_write


def test_a_file_gets_its_name_only_when_it_is_whole(tmp_path):
    path = tmp_path / "new" / "day.csv"
    with atomic_write(path) as file:
        file.write(b"whole")
        assert [entry.name[0] for entry in path.parent.iterdir()] == ["."]
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == b"whole"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with atomic_write(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (path := tmp_path / "day.csv").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_an_error_names_the_file_that_it_is_about(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    with pytest.raises(IsADirectoryError) as caught, atomic_write(folder):
        pass
    assert caught.value.filename == str(folder)
    with pytest.raises(FileNotFoundError, match="missing"), atomic_write(tmp_path / "copy") as file:
        file.write((tmp_path / "missing").read_bytes())
    assert list(tmp_path.iterdir()) == [folder]
