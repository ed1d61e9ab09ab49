"""Works out what is owed, takes away what was billed, and issues the difference."""
