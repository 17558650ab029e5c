"""QAM, OFDM, framing and synchronisation on arrays. No scheduler."""
