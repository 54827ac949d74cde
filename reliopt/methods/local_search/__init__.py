"""Finds good designs of any network. It proves nothing, so the exact methods start from it."""
