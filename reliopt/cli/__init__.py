"""The command line: each module parses its options, calls the API and prints."""
