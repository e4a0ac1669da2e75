"""Run the command line as ``python -m gcx``."""

from gcx.cli.main import main

if __name__ == "__main__":
    main()
