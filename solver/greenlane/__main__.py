"""`python -m greenlane`, for where the command is not on the path."""

from greenlane.cli import main

if __name__ == "__main__":
    main()
