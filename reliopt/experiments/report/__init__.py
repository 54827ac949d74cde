"""Tables, checks and figures of a batch folder."""
