import pytest

from floquet_fermi.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([word for text in words for word in (text.split() if isinstance(text, str) else text)])
        return stop.value.code, *capsys.readouterr()

    return run
