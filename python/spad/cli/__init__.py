"""Parsing and printing for `gr_spad`, a file a subcommand."""
