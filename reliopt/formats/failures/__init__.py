"""What fails and what must stay connected, from side tables, attributes and options."""
