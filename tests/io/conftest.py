import pytest

import warpbench as wb


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, **options):
        path = tmp_path_factory.getbasetemp() / "curves.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return wb.read_curves(path, **options)

    return read
