"""Branch-and-price for any linear rows, with bounds from the priced dynamic program."""
