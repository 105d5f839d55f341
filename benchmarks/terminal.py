"""Printing lines that hold file names and solvers' words, which may be any bytes at all."""

import sys
from typing import TextIO


def say(line: str) -> None:
    _print(line, sys.stdout)


def warn(line: str) -> None:
    _print(f"lmhs-bench: {line}", sys.stderr)


def _print(line: str, stream: TextIO) -> None:
    printable = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)
    encoding = stream.encoding or "utf-8"
    print(printable.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
