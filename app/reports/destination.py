"""Write a file whole or not at all, and never over an input."""

import contextlib
import os
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from jrpo.formulation.errors import InputError

PathLike = str | os.PathLike[str]


def check_destination(
    path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike | None] = ()
) -> Path:
    """Refuse a destination that cannot work, before any time is spent on its contents.

    Args:
        path: The file to write.
        suffixes: The endings that it may have, in lower case, such as ".csv".
        inputs: The files that were read. It must be none of them, under any name.

    Raises:
        InputError: The ending is wrong, the file cannot be written, or it is an input.
    """
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the file name must end in {' or '.join(suffixes)}")
    try:
        if path.is_dir():
            raise InputError(f"{path}: that is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
    if not os.access(path.parent, os.W_OK) or (exists and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: no permission to write it")
    for source in inputs:
        if exists and source and os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path}: that is an input file; choose another name")
    return path


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` if the `with` block succeeds.

    The scratch file has the same suffix and is in the same folder, where renaming it is atomic.
    So an error or Ctrl-C leaves the old file as it was.
    """
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix.lower()}")
    try:
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
