"""The release's number. The package's metadata and everything that shows it read it here."""

VERSION = "0.3.0"
