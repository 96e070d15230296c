import numpy as np
import pytest

from stepsurf.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solid = np.zeros((12, 12, 12), np.uint8)
    solid[:10, :10, :10], solid[11, 11, 11] = 1, 9
    np.save("labels.npy", solid)
    np.save("box.npy", solid.clip(0, 1))

    def call(line, status=0):
        assert main(line.split() if isinstance(line, str) else line) == status
        return capsys.readouterr()

    return call
