"""`python -m symtbm` is the symtbm command."""

from symtbm.cli.main import main

if __name__ == "__main__":
    main()
