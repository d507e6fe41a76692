"""`python -m egd_asktell` is `egd`."""

from .cli import main

if __name__ == "__main__":
    main()
