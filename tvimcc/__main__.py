"""`python -m tvimcc` is the command line."""

from tvimcc._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
