"""`python -m cgm` is the command line."""

from cgm.faces.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
