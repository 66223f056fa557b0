"""What a constraint is, how several combine, and how they are named and found."""
