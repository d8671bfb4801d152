"""`xasm check`: what is doubtful in a description that loads."""
