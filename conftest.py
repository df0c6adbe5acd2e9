import pytest
import sympy

import symrel


@pytest.fixture(autouse=True)
def names_for_doctests(doctest_namespace):
    doctest_namespace.update(sr=symrel, sympy=sympy)


pytest.register_assert_rewrite("checks")


@pytest.fixture
def command(capsys):
    """Run the command in this process, and return its status, output and errors."""
    from symrel.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name in a fresh folder, and give the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
