"""Make a virtual environment in .venv, install vofde into it, and run something there.

python3 bootstrap.py paper    runs `vofde paper`; any other command of vofde works too
python3 bootstrap.py test     runs the tests
python3 bootstrap.py lint     runs ruff, mypy and import-linter
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def run(program: str, *arguments: str, cwd: Path = ROOT) -> None:
    if status := subprocess.call([str(SCRIPTS / program), *arguments], cwd=cwd):
        sys.exit(status)


def install(extra: str) -> None:
    """Install the project, unless that was done for this extra and this pyproject.toml."""
    wanted, stamp = (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT), ENVIRONMENT / f"installed-{extra}"
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    venv.create(ENVIRONMENT, with_pip=True)
    target = f".[{extra}]" if extra else "."
    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("vofde needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    install(arguments[0] if arguments[0] in ("test", "lint") else "")
    if arguments[0] == "test":
        run(
            "python",
            "-m",
            "pytest",
            "--numprocesses=auto",
            "--maxprocesses=4",
            "--dist=loadfile",
            *arguments[1:],
        )
    elif arguments[0] == "lint":
        run("ruff", "check", ".")
        run("ruff", "format", "--check", ".")
        run("mypy")
        run("lint-imports")
    else:
        run("vofde", *arguments, cwd=Path.cwd())


if __name__ == "__main__":
    main(sys.argv[1:])
