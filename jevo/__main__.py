"""`python -m jevo` is the `jevo` command."""

from jevo.cli import main

if __name__ == "__main__":
    main()
