"""Install everything into .venv and run every check. Arguments go to pytest."""

import subprocess
import sys

from bootstrap import ROOT, prepare, tool

# Each file stays in one process, as its tests share sessions. More would starve those in real time.
PARALLEL = ("--numprocesses=2", "--dist=loadfile")

if __name__ == "__main__":
    prepare(tests=True)
    python = tool("python")
    checks = {
        "ruff check": [python, "-m", "ruff", "check", "."],
        "ruff format": [python, "-m", "ruff", "format", "--check", "."],
        "mypy": [python, "-m", "mypy"],
        "import-linter": [tool("lint-imports")],
        "pytest": [python, "-m", "pytest", *PARALLEL, *sys.argv[1:]],
    }
    failed = []
    for name, command in checks.items():
        print(f"== {name}", flush=True)
        if subprocess.run(command, cwd=ROOT).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
