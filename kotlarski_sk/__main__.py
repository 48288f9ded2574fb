"""`python -m kotlarski_sk`, which is the `kotlarski` command."""

from kotlarski_sk._command import main

if __name__ == "__main__":
    raise SystemExit(main())
