#!/usr/bin/env python
"""The `crb` command, for use in a checkout."""

from crb_portal.cli import main

if __name__ == "__main__":
    main()
