"""Graph files and maps, one module a format."""
