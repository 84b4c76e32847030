from warpbench.external import plugins


def test_each_file_imports_its_own_neighbour(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "same_name.py").write_text(f"NAME = {name!r}")
        (tmp_path / name / "mine.py").write_text("from same_name import NAME\ndef f(): return NAME")
    assert [plugins.load(f"{tmp_path}/{name}/mine.py:f")() for name in "ab"] == ["a", "b"]
