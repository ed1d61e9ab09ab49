"""Sets a payer's own call records against those behind a bill."""
