"""What to expect: Bussgang terms, BER and optimisation. No scheduler."""
