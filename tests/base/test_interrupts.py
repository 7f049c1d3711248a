import subprocess
import sys

SCRIPT = """
import signal, threading, os
import numpy as np
import cgm

rng = np.random.default_rng(0)
X = rng.standard_normal((200, 12)) @ (np.eye(12) + 0.2 * rng.standard_normal((12, 12)))
ring = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
signal.signal(signal.SIGINT, signal.default_int_handler)
for work in (lambda: cgm.select(X, seed=0), lambda: cgm.sample(ring, 3, np.eye(4), 5000, 0)):
    work()
    for _ in range(25):
        try:
            threading.Timer(rng.uniform(0.005, 0.05), os.kill, (os.getpid(), signal.SIGINT)).start()
            while True:
                work()
        except KeyboardInterrupt:
            print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


def test_ctrl_c_is_a_keyboard_interrupt_and_never_a_crash():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == ["True"] * 50
