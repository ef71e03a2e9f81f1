"""Record a release, so that the tests hold all later code to it. From the project's root:

    git worktree add ../release COMMIT
    python -m tests.promises.record ../release
    git worktree remove ../release

The release's own code makes the example site and answers the questions. The result goes to
tests/promises/released/COMMIT/, where the tests find it. Commit that folder and never change it.
First add what is new in the release to example.py, stored.py and the lists in observed.py.
Recording needs mosquitto and influxd.
"""

import importlib
import json
import lzma
import os
import subprocess
import sys
import tarfile
from pathlib import Path

# The demo takes too long, and `observed.messages` asks the other two.
_NOT_IN_COMMANDS = {"shm demo", "shm replay", "shm rebuild-influxdb"}


def use_code_of(checkout):
    """Take the program from the checkout, also in new processes, and the tests from here."""
    os.environ["PYTHONPATH"] = str(checkout)
    for package in checkout.glob("*/__init__.py"):
        sys.path.insert(0, str(checkout))
        importlib.import_module(package.parent.name)
        sys.path.pop(0)


def record(commit):
    # These import the program, so they must come after `use_code_of`.
    from tests.promises import declared, example, observed, stored
    from tests.promises.releases import RECORDS, Release, empty_folder, serving

    release = Release(RECORDS / commit)
    (release.folder / "offers").mkdir(parents=True)
    with empty_folder() as folder:
        example.build_site()
        _pack(folder, release.archive)
        answers = {"commands": stored.through_commands()}
        with serving() as service:
            answers["routes"] = stored.through_routes(service)
        release.answers_path.write_bytes(lzma.compress(json.dumps(answers).encode()))

    for name, facts in declared.commands().items():
        is_asked = any(f"shm {command} ".startswith(f"{name} ") for command in observed.COMMANDS)
        if "--json takes true or false" in facts and not is_asked and name not in _NOT_IN_COMMANDS:
            sys.exit(f"add `{name}` to COMMANDS in observed.py")
    for area, look in {
        "commands": declared.commands,
        "settings": declared.settings,
        "python": declared.python,
        "json_keys": lambda: observed.json_keys(observed.COMMANDS),
        "export_columns": lambda: observed.export_columns(observed.TABLES),
        "routes": lambda: observed.routes(observed.ROUTES),
        "messages": observed.messages,
    }.items():
        with release.site():
            offers = {thing: sorted(facts) for thing, facts in look().items()}
        text = json.dumps(offers, indent=0, ensure_ascii=False) + "\n"
        (release.folder / "offers" / f"{area}.json").write_text(text, encoding="utf-8")


def _pack(folder, target):
    with tarfile.open(target, "w:xz") as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix != ".lock":
                if folder.name.encode() in path.read_bytes():
                    sys.exit(f"{path.relative_to(folder)} holds a path of this machine")
                entry = tarfile.TarInfo(path.relative_to(folder).as_posix())
                entry.size = path.stat().st_size
                with path.open("rb") as file:
                    archive.addfile(entry, file)


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    head = ["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"]
    use_code_of(checkout)
    record(subprocess.check_output(head, text=True).strip())
