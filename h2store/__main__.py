"""``python -m h2store`` is the ``h2store`` command."""

from h2store.cli import main

if __name__ == "__main__":
    main()
