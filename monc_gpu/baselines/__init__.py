"""The LFK search, and scores that compare one cover with another."""
