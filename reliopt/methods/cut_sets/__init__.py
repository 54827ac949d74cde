"""Branch-and-cut on the cut-set bound, for any graph. docs/cut-sets.md has the proofs."""
