"""What every app stands on: exact money, audited and sealed records, sheet loading, commands, admin bases."""
