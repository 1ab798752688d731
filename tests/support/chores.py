"""A task function for testing executors. Other processes must be able to import it."""

import os
import time


def chore(task, progress):
    if task == "die":
        os._exit(9)
    if task == "linger":
        progress.update(0.5)
        time.sleep(60)
    return 12 // task
