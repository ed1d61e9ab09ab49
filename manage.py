#!/usr/bin/env python
"""The `tollbook` command, for a checkout."""

from tollbook.cli import main

if __name__ == "__main__":
    main()
