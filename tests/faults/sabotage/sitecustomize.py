"""With this folder on its PYTHONPATH, a process leaks 400 MB on SIGUSR1 and its main thread hangs on SIGUSR2."""

import signal
import threading

leaked = []
signal.signal(signal.SIGUSR1, lambda *_: leaked.append(b"x" * 400 * 2**20))
signal.signal(signal.SIGUSR2, lambda *_: threading.Event().wait())
