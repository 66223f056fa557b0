"""What an input is, and who reads it. `kind` looks at its start, and `source` hands it down."""
