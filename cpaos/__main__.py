"""`python -m cpaos` is the same as `cpaos`."""

from cpaos.cli import main

if __name__ == "__main__":
    main()
