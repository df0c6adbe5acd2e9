import re
import shutil
import subprocess

import pytest


@pytest.fixture
def pdflatex(tmp_path):
    """Compile a document, fail on any error or overfull box, and return the number of pages."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def run(source):
        (tmp_path / "paper.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
        log = (tmp_path / "paper.log").read_text(errors="replace")
        assert done.returncode == 0, log[-1500:]
        assert not re.findall(r"(?:Overfull|Missing character).*\n.*", log)
        return int(re.search(r"\((\d+) pages?", log)[1])

    return run


@pytest.fixture
def awkward_names():
    return [
        *(
            "pump_1",
            "50% & up",
            "a^b",
            "αντλία",
            "alpha",
            "Kühler",
            "søn",
            "насос",
            "泵",
            "$x$",
            "#2",
            "{",
            "~",
            "a--b",
        ),
        *(r"\input{secret}", "<script>alert(1)</script>", "[x](y)", "a|b", "*a*", "two\nlines", "'\"`"),
    ]
