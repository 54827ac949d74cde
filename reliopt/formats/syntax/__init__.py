"""JSON and XML as such, for the formats that are written in them."""
