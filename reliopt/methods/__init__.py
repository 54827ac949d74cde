"""The methods, a folder each. `table` lists them."""
