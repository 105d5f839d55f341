"""Running another solver on the preprocessed instance, without a shell."""

import os
import shlex
import shutil
import subprocess
import tempfile

from lmhs.cli.console import Console
from lmhs.cli.process import WrongCall, on_signals
from lmhs.lcnf.answers import Answer, has_answer, read_answer
from lmhs.lcnf.errors import LmhsError
from lmhs.lcnf.outputs import Chunks, write_files

GRACE_SECONDS = 0.7


class OutsideSolver:
    def __init__(self, command: str, flags: str) -> None:
        try:
            self._command = [command] if os.path.isfile(command) else shlex.split(command)
            self._flags = shlex.split(flags)
        except ValueError as error:
            raise WrongCall(f"cannot split the solver's command into words: {error}") from None
        if not self._command or not shutil.which(self._command[0]):
            raise LmhsError(f'the solver "{command}" was not found, or is not executable')

    def solve(self, console: Console, instance: Chunks, keep_output: str | None) -> Answer:
        """A signal is passed on as SIGTERM, so that an anytime solver can still print its best model."""
        console.describe = lambda: f"running {self._command[0]}"
        with tempfile.TemporaryDirectory(prefix="maxpre-") as folder, tempfile.TemporaryFile() as captured:
            path = os.path.join(folder, "preprocessed.wcnf")
            write_files({path: instance})
            signals: list[None] = []
            on_signals(lambda: signals.append(None))
            with subprocess.Popen(
                [*self._command, path, *self._flags], stdin=subprocess.DEVNULL, stdout=captured
            ) as solver:
                while not signals and not _ends_within(solver, 0.05):
                    pass
                solver.terminate()
                if not _ends_within(solver, GRACE_SECONDS):
                    solver.kill()
            captured.seek(0)
            printed = captured.read()
        if keep_output:
            write_files({keep_output: [printed]})
        text = printed.decode(errors="replace")
        if not has_answer(text) and not signals:
            raise LmhsError(f"the solver {self._command[0]} ended with status {solver.returncode} and no answer")
        return read_answer(text, f"the answer of {self._command[0]}")


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True
