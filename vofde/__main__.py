"""`python -m vofde` is the command line."""

from vofde._cli import main

if __name__ == "__main__":
    main()
