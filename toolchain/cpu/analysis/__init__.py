"""What a program can do, worked out from the meanings of its instructions without running it."""
