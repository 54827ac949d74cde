"""The program up the tree of series and parallel parts."""
