"""The HTTP API, the file readers, the pictures and the `cellfree` command."""
