"""Removes the files and directories in the record argv[1], and what Python compiled from them."""

import sys
from pathlib import Path


def uninstall(paths: set[Path]) -> None:
    directories = {path for path in paths if path.is_dir() and not path.is_symlink()}
    packages = {path.parent for path in paths if path.name == "__init__.py"}
    for file in sorted(paths - directories):
        print(f"-- Uninstalling: {file}")
        file.unlink(missing_ok=True)
        if any(file.is_relative_to(package) for package in packages):
            for compiled in file.parent.glob(f"__pycache__/{file.stem}.*.pyc"):
                compiled.unlink()
            directories.update((file.parent, file.parent / "__pycache__"))
    for directory in sorted(directories, reverse=True):
        if directory.is_dir() and not any(directory.iterdir()):
            directory.rmdir()


record = Path(sys.argv[1])
if not record.exists():
    sys.exit("This build has installed nothing.")
try:
    uninstall({Path(line) for line in record.read_text().splitlines()})
except PermissionError as error:
    sys.exit(f"{error.filename}: {error.strerror}. Uninstall with sudo.")
record.unlink()
