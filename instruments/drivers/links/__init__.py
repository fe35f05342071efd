"""Ways of exchanging bytes with an instrument."""
