"""The commands' entry points. A signal waits while they load, so that even then it ends in an answer."""

import signal
from typing import NoReturn

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)


def lmhs() -> NoReturn:
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    from lmhs.cli.lmhs import main

    main()


def maxpre() -> NoReturn:
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    from lmhs.cli.maxpre import main

    main()
