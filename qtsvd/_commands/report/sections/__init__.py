"""What a report says of each question, one a file."""
