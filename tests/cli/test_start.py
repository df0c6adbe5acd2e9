"""Nothing heavy is imported before the command can switch the garbage collector off."""

import subprocess
import sys


def test_the_entry_point_imports_no_library():
    code = "import sys, symrel.cli; print(sorted({'sympy', 'numpy', 'typer'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
