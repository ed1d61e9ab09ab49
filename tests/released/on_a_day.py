"""The `tollbook` command at noon on the day in TOLLBOOK_TEST_DAY, so that no test depends on today's date."""

import os
from datetime import datetime

import time_machine

from tollbook.cli import main

if __name__ == "__main__":
    with time_machine.travel(datetime.fromisoformat(f"{os.environ['TOLLBOOK_TEST_DAY']}T16:00Z")):
        main()
