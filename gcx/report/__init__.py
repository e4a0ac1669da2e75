"""Results that leave gcx: one HTML page, and the formats that other programs read."""
