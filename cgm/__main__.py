"""`python -m cgm` is the command line."""

from cgm.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
