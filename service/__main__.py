"""`python -m cellfree_net.service` is the `cellfree` command."""

from cellfree_net.service.cli import main

if __name__ == "__main__":
    main(prog_name="cellfree")
