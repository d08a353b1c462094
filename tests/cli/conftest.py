import json

import pytest

from multipro_tui.cli import main


@pytest.fixture
def multipro(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and gives its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, *capsys.readouterr()

    return command


@pytest.fixture
def as_json(multipro):
    def command(*arguments, status=0):
        code, output, errors = multipro(*arguments, "--json")
        assert code == status, errors
        return json.loads(output)

    return command
