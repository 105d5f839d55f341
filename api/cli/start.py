"""The commands' entry points. A signal waits while they load, so that even then it ends in an answer."""

import signal
from typing import NoReturn

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)


def hold_signals() -> None:
    """Until `on_signals`, which must come after the imports: one that is cut short cannot be resumed."""
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)


def lmhs() -> NoReturn:
    hold_signals()
    from lmhs.cli.lmhs import main

    main()


def maxpre() -> NoReturn:
    hold_signals()
    from lmhs.cli.maxpre import main

    main()
